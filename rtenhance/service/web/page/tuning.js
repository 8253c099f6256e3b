// One camera's controls: enhancement, the method, its strength and its own parameters.

import { cameraPath, get, send } from "./api.js";
import { $, make, refresh, setText, toast } from "./dom.js";
import { parameterControl } from "./parameters.js";

let methods = null; // by name, once they have been fetched
let camera = null;
let controls = { method: null, list: [] };
// Changes go out one request at a time, in order. A report asked for before the last one was
// answered is out of date, and must not move the controls back.
const unsent = new Map();
let sending = false;
let changedAt = 0;

async function change(changes) {
  const waiting = { ...unsent.get(camera.name) };
  if ("method" in changes) delete waiting.parameters; // they were another method's
  unsent.set(camera.name, { ...waiting, ...changes });
  camera = { ...camera, ...changes };
  if (sending) return;
  sending = true;
  for (const [name, next] of unsent) {
    unsent.delete(name);
    await send("PATCH", cameraPath(name), next).catch((error) => toast(`Not changed: ${error.message}`));
  }
  sending = false;
  changedAt = performance.now();
  refresh();
}

function setParameters(parameters) {
  change({ method: camera.method, parameters });
  showParameters();
}

async function listMethods() {
  methods = {};
  try {
    const groups = await get("page/methods");
    const option = ({ name, summary }) => make("option", { title: summary }, name);
    $("method").replaceChildren(...groups.map((group) => make("optgroup", { label: group.label }, ...group.methods.map(option))));
    for (const group of groups) for (const method of group.methods) methods[method.name] = method;
    showControls();
  } catch {
    methods = null;
  }
}

function showParameters() {
  const method = methods?.[camera.method];
  if (method !== controls.method) {
    const control = (each) => parameterControl(each, (value) => setParameters({ ...camera.parameters, [each.name]: value }));
    controls = { method, list: method?.parameters.map(control) ?? [] };
    $("parameters").replaceChildren(...controls.list.map(({ element }) => element));
    $("about-method").textContent = method?.summary ?? "";
  }
  for (const control of controls.list) control.show(camera.parameters);
  $("parameter-card").hidden = !controls.list.length;
  $("defaults").disabled = !Object.keys(camera.parameters).length;
}

function showStrength() {
  const strength = $("strength").valueAsNumber;
  $("strength-value").textContent = strength.toFixed(2);
  $("strength").style.setProperty("--at", `${50 * strength}%`);
}

function showControls() {
  $("enhance").checked = camera.enhance;
  if ($("method").value !== camera.method) $("method").value = camera.method;
  $("strength").value = camera.strength;
  showStrength();
  showParameters();
}

export function update(report, askedAt = Infinity) {
  if (!methods) listMethods();
  setText($("compiling"), report.compiling ? `Compiling ${report.method}\u2026 The picture changes when it is ready.` : "");
  if (report.name === camera?.name && (sending || askedAt < changedAt)) return;
  camera = report;
  showControls();
}

$("enhance").onchange = () => change({ enhance: $("enhance").checked });
$("method").onchange = () => {
  camera = { ...camera, parameters: {} };
  change({ method: $("method").value });
  showParameters();
};
$("strength").oninput = () => {
  showStrength();
  change({ strength: $("strength").valueAsNumber });
};
$("defaults").onclick = () => setParameters({});
