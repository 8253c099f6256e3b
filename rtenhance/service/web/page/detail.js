// One camera: its picture, its buttons and its figures.

import { cameraPath, facts, post, request, rtspUrl, send } from "./api.js";
import { showSteps } from "./diagnosis.js";
import { $, cameraLink, make, recordingsLink, refresh, toast } from "./dom.js";
import { Player, showState } from "./player.js";
import { playsVideo } from "./renderers.js";
import { playSound } from "./sound.js";
import * as tuning from "./tuning.js";
import { Wipe } from "./wipe.js";
import { Zoom } from "./zoom.js";

const SHORTCUTS = {
  c: "compare", s: "snapshot", f: "fullscreen", e: "enhance", m: "sound", r: "recordings-link",
  n: "next", p: "previous", escape: "back", "+": "zoom-in", "=": "zoom-in", "-": "zoom-out", 0: "zoom-reset",
};
const PANS = { ArrowLeft: [0.1, 0], ArrowRight: [-0.1, 0], ArrowUp: [0, 0.1], ArrowDown: [0, -0.1] };
const RECORDING = { off: "Off", on: "On", failing: "Failing" };
const ZOOM_STEP = Math.SQRT2;

const zoom = new Zoom($("screen"), showZoom);
const wipe = new Wipe($("wipe"), zoom);
let camera = null;
let player = null;
let stopSound = null;
let comparing = true;

function showZoom() {
  $("zoom-reset").textContent = `${Number(zoom.scale.toFixed(1))}\u00d7`;
  $("zoom-out").disabled = $("zoom-reset").disabled = zoom.scale === 1;
  wipe.redraw();
}

function restartPlayer() {
  player?.play(false);
  player = null;
  if (!camera || document.hidden) return;
  $("wipe").hidden = !comparing;
  $("compare").setAttribute("aria-pressed", comparing);
  player = new Player($("screen"), camera.name, comparing ? (...pair) => wipe.show(...pair) : null);
  player.report(camera);
  player.play(true);
}

function listen(wanted) {
  stopSound?.();
  stopSound = wanted ? playSound(camera.name, $("detail")) : null;
  $("sound").setAttribute("aria-pressed", wanted);
  $("sound").lastElementChild.textContent = wanted ? "Mute" : "Unmute";
}

function showFigures() {
  const live = camera.state === "live";
  const percent = (share) => `${Math.round(100 * share)}%`;
  const delay = Math.round((camera.delay + (player?.lag ?? 0)) * 100) * 10;
  const figures = {
    fps: live && `${camera.fps.toFixed(1)} fps`,
    delay: live && `${delay} ms`,
    size: camera.width && `${camera.width} \u00d7 ${camera.height}`,
    brightness: live && `${percent(camera.brightness_in)} \u2192 ${percent(camera.brightness_out)}`,
    viewers: String(camera.viewers),
    recording: RECORDING[camera.recording],
  };
  for (const [id, text] of Object.entries(figures)) $(id).textContent = text || "\u2013";
  showState($("state"), camera);
  $("stage").style.setProperty("--shape", camera.width ? camera.width / camera.height : 16 / 9);
  $("problem").textContent = camera.problem;
  $("problem").hidden = !(live && camera.problem);
  $("changed").hidden = !camera.unsaved;
  $("snapshot").disabled = !live;
  $("sound").hidden = !(stopSound || (camera.has_sound && playsVideo));
  $("recordings-link").hidden = camera.recording === "off";
  $("diagnosis").hidden = camera.state !== "down" || !facts.may_manage;
}

function showNeighbours(cameras) {
  const index = cameras.indexOf(camera);
  for (const [id, step] of [["previous", -1], ["next", 1]]) {
    $(id).href = cameraLink(cameras.at((index + step) % cameras.length).name);
  }
  for (const id of ["back", "previous", "next"]) $(id).hidden = cameras.length === 1;
}

async function saveSnapshot() {
  const { name } = camera;
  const jpeg = await (await request(`${cameraPath(name)}/snapshot.jpg`)).blob();
  const localTime = new Date().toLocaleString("sv").replace(" ", "_").replaceAll(":", "-");
  const link = make("a", { href: URL.createObjectURL(jpeg), download: `${name}_${localTime}.jpg` });
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 60000);
}

async function copyUrl() {
  $("rtsp").select();
  // The clipboard interface exists only on localhost and over HTTPS.
  const copied = await navigator.clipboard?.writeText($("rtsp").value).then(() => true, () => false);
  toast(copied || document.execCommand("copy") ? "Copied" : "The address is selected: copy it");
}

async function diagnose() {
  const { name } = camera;
  $("diagnose").disabled = true;
  const steps = await post(`${cameraPath(name)}/diagnose`).catch((error) => toast(error.message));
  if (camera?.name === name) showSteps($("steps"), steps ?? []);
  $("diagnose").disabled = false;
}

async function remove() {
  const { name } = camera;
  if (!confirm(`Remove ${name}? Its recordings stay on the disk.`)) return;
  await send("DELETE", cameraPath(name)).then(() => refresh("#"), (error) => toast(`Not removed: ${error.message}`));
}

export function update(cameras, askedAt) {
  if (!camera) return;
  camera = cameras.find(({ name }) => name === camera.name);
  player?.report(camera);
  showNeighbours(cameras);
  showFigures();
  tuning.update(camera, askedAt);
}

export function show(chosen, cameras) {
  camera = chosen;
  $("detail").hidden = !camera;
  listen(false);
  zoom.by(0);
  restartPlayer();
  if (!camera) return;
  $("name").textContent = camera.name;
  $("rtsp").value = rtspUrl(camera.name);
  $("recordings-link").href = recordingsLink(camera.name);
  $("login-hint").hidden = !facts.username;
  $("remove").hidden = !facts.may_manage;
  showSteps($("steps"), []);
  update(cameras);
  if (!$("detail").contains(document.activeElement)) $("name").focus({ preventScroll: true });
  scrollTo(0, 0);
}

$("compare").onclick = () => {
  comparing = !comparing;
  restartPlayer();
};
$("snapshot").onclick = () => saveSnapshot().catch((error) => toast(error.message));
$("sound").onclick = () => listen(!stopSound);
$("fullscreen").hidden = !document.fullscreenEnabled;
$("fullscreen").onclick = () =>
  document.fullscreenElement ? document.exitFullscreen() : $("stage").requestFullscreen();
$("zoom-in").onclick = () => zoom.by(ZOOM_STEP);
$("zoom-out").onclick = () => zoom.by(1 / ZOOM_STEP);
$("zoom-reset").onclick = () => zoom.by(0);
$("zoom-in").parentElement.ondblclick = (event) => event.stopPropagation();
$("copy").onclick = copyUrl;
$("rtsp").onfocus = () => $("rtsp").select();
$("diagnose").onclick = diagnose;
$("remove").onclick = remove;

addEventListener("keydown", (event) => {
  const { key, target } = event;
  const typing = target.matches("input:not([type], [readonly])");
  if (!camera || typing || event.ctrlKey || event.metaKey || event.altKey) return;
  // A closed menu would take a letter as a choice, and so change the method for every viewer.
  if (target.matches("select") && /^\S$/.test(key)) event.preventDefault();
  if (key in PANS && zoom.scale > 1 && !target.matches("input, select, .handle")) {
    event.preventDefault();
    zoom.pan(...PANS[key]);
  }
  const control = $(SHORTCUTS[key.toLowerCase()]);
  if (control && !control.hidden && !event.repeat) control.click();
});
document.addEventListener("visibilitychange", restartPlayer);
