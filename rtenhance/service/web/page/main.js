// Ask how the cameras are, and show the view that the address names.

import * as add from "./add.js";
import { facts, get, loadFacts } from "./api.js";
import * as detail from "./detail.js";
import { $, ADD_LINK, cameraLink, recordingsLink, setText } from "./dom.js";
import * as grid from "./grid.js";
import * as recordings from "./recordings.js";
import * as saving from "./saving.js";

const POLL_MS = 1000;
let cameras = null;
let shown = {};
let newestAnswer = 0;

function chosenView() {
  const linkedBy = (link) => cameras.find(({ name }) => location.hash === link(name));
  if (location.hash === ADD_LINK || !cameras.length) return { view: "add" };
  const recorded = linkedBy(recordingsLink);
  if (recorded) return { view: "recordings", camera: recorded };
  const camera = cameras.length === 1 ? cameras[0] : linkedBy(cameraLink);
  return camera ? { view: "detail", camera } : { view: "grid" };
}

function route() {
  if (!cameras) return;
  const { view, camera } = chosenView();
  if (view === shown.view && camera?.name === shown.camera?.name) return;
  grid.show(view === "grid", shown.camera?.name);
  add.show(view === "add");
  recordings.show(view === "recordings" ? camera : null);
  detail.show(view === "detail" ? camera : null, cameras);
  document.title = camera ? `${camera.name} \u00b7 rtenhance` : "rtenhance";
  shown = { view, camera };
}

function say(text, unreachable) {
  setText($("summary"), text);
  document.body.classList.toggle("unreachable", unreachable);
}

async function poll(thenShow) {
  const askedAt = performance.now();
  try {
    if (!facts.ticket) await loadFacts();
    const [listed, config] = await Promise.all([get("api/cameras"), get("api/config")]);
    if (askedAt > newestAnswer) {
      newestAnswer = askedAt;
      cameras = listed.map((camera) => ({ ...camera, unsaved: config.unsaved.includes(camera.name) }));
      saving.update(config);
    }
    const live = cameras.filter(({ state }) => state === "live").length;
    say(cameras.length > 1 ? `${live} of ${cameras.length} cameras live` : "", false);
  } catch {
    cameras &&= cameras.map((camera) => ({ ...camera, state: "connecting" }));
    say("The service does not answer", true);
  }
  if (!cameras) return;
  if (thenShow) location.hash = thenShow;
  grid.update(cameras);
  add.update(cameras);
  route();
  detail.update(cameras, newestAnswer);
}

addEventListener("hashchange", route);
addEventListener("refresh", (event) => poll(event.detail));
for (;;) {
  if (!document.hidden) await poll();
  await new Promise((resume) => setTimeout(resume, POLL_MS));
}
