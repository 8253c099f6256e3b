// Add a camera: from those on the network and on this machine, or by its URL.

import { facts, post } from "./api.js";
import { showSteps } from "./diagnosis.js";
import { $, cameraLink, make, refresh } from "./dom.js";

const form = $("add-form");
const field = (name) => form.elements.namedItem(name);
const isOnvif = () => /^\s*onvifs?:\/\//i.test(field("source").value);
let names = [];
let suggestedName = "";
let attempt = 0; // an answer to an earlier attempt is dropped

function tell(message, failed = false) {
  $("add-note").textContent = message;
  $("add-note").classList.toggle("problem", failed);
}

function clearResult() {
  attempt++;
  tell("");
  showSteps($("add-steps"), []);
  $("add-anyway").hidden = true;
  $("add-submit").disabled = false;
}

function sourceChanged() {
  $("stream-row").hidden = true;
  $("stream").replaceChildren();
  $("list-streams").hidden = !isOnvif();
}

function freeName(wanted) {
  const base = wanted.replace(/[^\p{L}\p{N}_()-]+/gu, " ").slice(0, 50).trim() || "camera";
  let name = base;
  for (let number = 2; names.includes(name.toLowerCase()); number++) name = `${base} ${number}`;
  return name;
}

function choose(source, name) {
  field("source").value = source;
  if (field("name").value === suggestedName) field("name").value = suggestedName = freeName(name);
  clearResult();
  sourceChanged();
  (isOnvif() ? field("username") : $("add-submit")).focus();
}

function offer({ source, name, model, address }) {
  const title = name || model || address || source;
  const about = address ? [model !== title && model, address].filter(Boolean).join(" \u00b7 ") : "Webcam";
  const button = make("button", { onclick: () => choose(source, title) }, make("b", {}, title), make("small", {}, about));
  return make("li", {}, button);
}

async function search() {
  $("search").disabled = true;
  $("search-note").textContent = "Searching\u2026";
  $("found").replaceChildren();
  try {
    const { cameras, webcams, problem } = await post("api/discover");
    $("found").replaceChildren(...[...cameras, ...webcams].map(offer));
    const none = "No ONVIF camera answered. Check that ONVIF is switched on in the camera, and that it is on the same network as the service.";
    $("search-note").textContent = problem ?? (cameras.length ? "Choose one, and give its login." : none);
  } catch (error) {
    $("search-note").textContent = error.message;
  }
  $("search").disabled = false;
}

function described() {
  const source = $("stream").value || field("source").value.trim();
  const login = ["username", "password"].filter((key) => field(key).value).map((key) => [key, field(key).value]);
  return { source, ...Object.fromEntries(login) };
}

// `work` is given a test of whether the user has moved on.
async function run(message, work) {
  clearResult();
  const own = attempt;
  tell(message);
  $("add-submit").disabled = true;
  try {
    await work(() => own !== attempt);
  } catch (error) {
    if (own === attempt) tell(error.message, true);
  }
  if (own === attempt) $("add-submit").disabled = false;
}

async function listStreams(outdated) {
  const streams = await post("api/discover/streams", described());
  if (outdated()) return;
  const options = streams.map(({ name, codec, width, height, fps, profile }) => {
    const about = [name, width && `${width} \u00d7 ${height}`, codec, fps && `${fps} fps`].filter(Boolean);
    return new Option(about.join(" \u00b7 "), `${field("source").value.trim().replace(/\?profile=.*/, "")}?profile=${encodeURIComponent(profile)}`);
  });
  $("stream").replaceChildren(...options);
  $("stream-row").hidden = false;
  $("list-streams").hidden = true;
  $("stream").focus();
  tell("A smaller stream takes less of the processor.");
}

async function add() {
  const name = field("name").value.trim() || freeName("camera");
  await post("api/cameras", { name, ...described(), ...(field("record").checked && { record: true }) });
  form.reset();
  suggestedName = "";
  sourceChanged();
  refresh(cameraLink(name));
}

async function tryThenAdd(outdated) {
  const steps = await post("api/diagnose", described());
  if (outdated()) return;
  if (steps.every(({ ok }) => ok)) return add();
  tell("The camera gave no picture.", true);
  showSteps($("add-steps"), steps);
  $("add-anyway").hidden = false;
  $("add-anyway").scrollIntoView({ block: "center" });
}

export function update(cameras) {
  names = cameras.map(({ name }) => name.toLowerCase());
  $("add-back").hidden = !cameras.length;
  $("add-body").hidden = !facts.may_manage;
  $("add-refused").hidden = facts.may_manage;
}

export function show(shown) {
  $("add").hidden = !shown;
  clearResult();
  if (shown) $("add-title").focus({ preventScroll: true });
}

$("search").onclick = search;
$("use-demo").onclick = () => choose("demo", "demo");
$("list-streams").onclick = () => run("Asking the camera\u2026", listStreams);
$("add-anyway").onclick = () => run("Adding\u2026", add);
field("source").oninput = sourceChanged;
form.oninput = clearResult;
form.onsubmit = (event) => {
  event.preventDefault();
  run("Trying the camera\u2026", tryThenAdd);
};
