// One camera's recordings, a day at a time, in the browser's time zone.

import { cameraPath, get, urlOf } from "./api.js";
import { $, cameraLink, make } from "./dom.js";

const DAY = new Intl.DateTimeFormat(undefined, { weekday: "short", day: "numeric", month: "short", year: "numeric" });
const CLOCK = new Intl.DateTimeFormat(undefined, { timeStyle: "medium", hourCycle: "h23" });
const HOUR = new Intl.DateTimeFormat(undefined, { timeStyle: "short", hourCycle: "h23" });
const JOINED_MS = 60000; // a shorter gap is too narrow to draw
const UNPLAYABLE = "This browser cannot play the file, or it has been deleted. Another player may play it once downloaded.";

let camera = null;
let day = null; // its `from` and `to`, in milliseconds
let segments = [];
let current = null;
let video = null;
let visit = 0; // an answer to an earlier visit or day is dropped
let scrubbing = false;

const midnight = (time, daysLater = 0) => new Date(time.getFullYear(), time.getMonth(), time.getDate() + daysLater).getTime();
const length = (seconds) => `${Math.floor(Math.round(seconds) / 60)}:${String(Math.round(seconds) % 60).padStart(2, "0")}`;
const size = (bytes) => (bytes < 1e6 ? `${Math.ceil(bytes / 1e3)} kB` : `${(bytes / 1e6).toFixed(1)} MB`);

function cover(text) {
  $("replay-cover").hidden = !text;
  $("replay-cover").lastElementChild.textContent = text;
}

function showTime(time) {
  $("replay-time").textContent = CLOCK.format(time);
  $("timeline").setAttribute("aria-valuetext", CLOCK.format(time));
}

function stop() {
  video?.removeAttribute("src");
  video?.load(); // ends the download
  video?.remove();
  video = current = null;
  $("download").hidden = true;
}

function addVideo() {
  video = make("video", { controls: true, playsInline: true });
  video.onloadedmetadata = () => $("replay-stage").style.setProperty("--shape", video.videoWidth / video.videoHeight || 16 / 9);
  video.ontimeupdate = () => {
    if (!current || scrubbing) return;
    const time = current.from + 1000 * video.currentTime;
    $("timeline").value = (time - day.from) / 1000;
    showTime(time);
  };
  video.onended = () => {
    const next = segments[segments.indexOf(current) + 1];
    if (next) play(next);
  };
  video.onerror = () => current && cover(UNPLAYABLE);
  $("replay").prepend(video);
}

function play(segment, seconds = 0, start = true) {
  if (!video) addVideo();
  if (segment !== current || video.error) video.src = urlOf(segment.url);
  current = segment;
  cover("");
  video.currentTime = seconds;
  if (start) video.play().catch(() => {}); // a browser may wait for its own button
  Object.assign($("download"), { href: urlOf(segment.url), download: `${camera.name}_${segment.name}`, hidden: false });
  $("timeline").value = (segment.from - day.from) / 1000 + seconds;
  showTime(segment.from + 1000 * seconds);
  markCurrent();
}

function markCurrent() {
  $("segments").querySelector("[aria-current]")?.removeAttribute("aria-current");
  current?.button?.setAttribute("aria-current", "true");
}

// A day of short segments has thousands, so an hour's rows are made only when it is opened.
function hourGroup(group, open) {
  const count = `${group.length} recording${group.length > 1 ? "s" : ""}`;
  const hour = HOUR.format(new Date(group[0].from).setMinutes(0));
  const element = make("details", { open }, make("summary", {}, hour, make("small", {}, count)));
  const fill = () => {
    if (!element.open || element.childElementCount > 1) return;
    for (const segment of [...group].reverse()) {
      const facts = make("small", {}, `${length(segment.seconds)} \u00b7 ${size(segment.bytes)}`);
      element.append((segment.button = make("button", { onclick: () => play(segment) }, CLOCK.format(segment.from), facts)));
    }
    markCurrent();
  };
  element.ontoggle = fill;
  fill();
  return element;
}

function listSegments() {
  const hours = [];
  const spans = [];
  for (const segment of segments) {
    const hour = Math.floor((segment.from - day.from) / 3600000);
    (hours[hour] ??= []).push(segment);
    const last = spans.at(-1);
    if (last && segment.from - last.to < JOINED_MS) last.to = Math.max(last.to, segment.to);
    else spans.push({ from: segment.from, to: segment.to });
  }
  $("segments").replaceChildren(...hours.filter(Boolean).reverse().map((group) => hourGroup(group, group === hours.at(-1))));
  const percent = (time) => `${(100 * (Math.min(time, day.to) - day.from)) / (day.to - day.from)}%`;
  const bars = spans.map(({ from, to }) => {
    const bar = make("i");
    Object.assign(bar.style, { left: percent(from), width: percent(day.from + Math.min(to, day.to) - from) });
    return bar;
  });
  $("spans").replaceChildren(...bars);
  $("timeline").max = (day.to - day.from) / 1000;
}

async function showDay() {
  const own = ++visit;
  const chosen = new Date(Number($("day").value));
  day = { from: midnight(chosen), to: midnight(chosen, 1) };
  $("earlier").disabled = $("day").selectedIndex === $("day").length - 1;
  $("later").disabled = $("day").selectedIndex === 0;
  stop();
  cover("Loading\u2026");
  const range = new URLSearchParams({ since: new Date(day.from).toISOString(), until: new Date(day.to).toISOString() });
  const listed = await get(`${cameraPath(camera.name)}/recordings?${range}`);
  if (own !== visit) return;
  segments = listed.map((each) => ({ ...each, from: Date.parse(each.start), to: Date.parse(each.start) + 1000 * each.seconds }));
  listSegments();
  const newest = segments.findLast(({ seconds }) => seconds > 0);
  if (newest) play(newest, 0, false);
  else cover("Nothing can be played yet on this day.");
}

async function listDays() {
  const own = visit;
  const times = await get(`page/recorded/${encodeURIComponent(camera.name)}`);
  if (own !== visit) return;
  const days = [...new Set(times.map((seconds) => midnight(new Date(1000 * seconds))))].sort((a, b) => b - a);
  $("day").replaceChildren(...days.map((time) => new Option(DAY.format(time), time)));
  $("replay-controls").hidden = $("day-bar").hidden = !days.length;
  if (days.length) await showDay();
  else cover("This camera has no recordings yet.");
}

const explained = (work) => work().catch((error) => cover(error.message));

function stepDay(step) {
  $("day").selectedIndex += step;
  explained(showDay);
}

export function show(chosen) {
  camera = chosen;
  visit++;
  stop();
  $("recordings").hidden = !camera;
  if (!camera) return;
  $("replay-title").textContent = camera.name;
  $("replay-back").href = cameraLink(camera.name);
  $("replay-controls").hidden = $("day-bar").hidden = true;
  $("replay-title").focus({ preventScroll: true });
  cover("Loading\u2026");
  explained(listDays);
}

$("day").onchange = () => explained(showDay);
$("earlier").onclick = () => stepDay(1);
$("later").onclick = () => stepDay(-1);
$("timeline").oninput = () => {
  scrubbing = true;
  showTime(day.from + 1000 * $("timeline").valueAsNumber);
};
$("timeline").onchange = () => {
  scrubbing = false;
  const time = day.from + 1000 * $("timeline").valueAsNumber;
  const segment = segments.find(({ to }) => to > time) ?? segments.at(-1);
  if (segment) play(segment, time < segment.to ? Math.max(time - segment.from, 0) / 1000 : 0);
};
addEventListener("keydown", ({ key }) => camera && key === "Escape" && $("replay-back").click());
