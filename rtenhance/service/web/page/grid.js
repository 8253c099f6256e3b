// Every camera at once. Only those in sight are played, and so encoded.

import { cameraLink } from "./dom.js";
import { Player, showState } from "./player.js";

const CAPTION = 40;
const SMALLEST_TILE = 300;
const element = document.getElementById("grid");
const tiles = new Map();

const sight = new IntersectionObserver(
  (entries) => {
    for (const { target, isIntersecting } of entries) target.inSight = isIntersecting;
    playThoseInSight();
  },
  { rootMargin: "100px" },
);

function playThoseInSight() {
  for (const { tile, player } of tiles.values()) {
    player.play(Boolean(tile.inSight) && !element.hidden && !document.hidden);
  }
}

// The largest tiles that all fit in the window; when those are too small, it scrolls.
function layOut() {
  if (element.hidden) return;
  const gap = parseFloat(getComputedStyle(element).columnGap);
  const across = (columns) => (element.clientWidth - 1 - gap * (columns - 1)) / columns;
  let best = 0;
  for (let columns = 1; columns <= tiles.size; columns++) {
    const rowHeight = (innerHeight - element.offsetTop) / Math.ceil(tiles.size / columns);
    best = Math.max(best, Math.min(across(columns), ((rowHeight - gap - CAPTION) * 16) / 9));
  }
  const mostColumns = Math.max(Math.floor((element.clientWidth + gap) / (SMALLEST_TILE + gap)), 1);
  const width = best < SMALLEST_TILE || mostColumns === 1 ? across(mostColumns) : best;
  element.style.setProperty("--tile-width", `${Math.floor(width)}px`);
}

function addTile(name) {
  const tile = document.getElementById("tile").content.firstElementChild.cloneNode(true);
  tile.href = cameraLink(name);
  tile.querySelector("h2").textContent = name;
  tiles.set(name, { tile, player: new Player(tile.querySelector(".screen"), name) });
  element.append(tile);
  sight.observe(tile);
}

export function update(cameras) {
  const names = cameras.map(({ name }) => name);
  if (names.join("/") !== [...tiles.keys()].join("/")) {
    for (const { player } of tiles.values()) player.play(false);
    sight.disconnect();
    tiles.clear();
    element.replaceChildren();
    names.forEach(addTile);
    layOut();
  }
  for (const camera of cameras) {
    const { tile, player } = tiles.get(camera.name);
    const live = camera.state === "live";
    const note = camera.problem ? "Needs attention" : camera.enhance ? "" : "Not enhanced";
    tile.querySelector(".facts").textContent = live ? note || `${Math.round(camera.fps)} fps` : "";
    tile.querySelector(".changed").hidden = !camera.unsaved;
    showState(tile.querySelector(".badge"), camera);
    player.report(camera);
  }
}

export function show(shown, focusOn) {
  element.hidden = !shown;
  layOut();
  playThoseInSight();
  if (shown) tiles.get(focusOn)?.tile.focus();
}

element.onkeydown = (event) => {
  const all = [...element.children];
  const columns = all.filter((tile) => tile.offsetTop === all[0].offsetTop).length;
  const step = { ArrowLeft: -1, ArrowRight: 1, ArrowUp: -columns, ArrowDown: columns }[event.key];
  const target = !event.altKey && all[all.indexOf(event.target) + step];
  if (!target) return;
  event.preventDefault();
  target.focus();
};
new ResizeObserver(() => requestAnimationFrame(layOut)).observe(element);
addEventListener("resize", layOut);
document.addEventListener("visibilitychange", playThoseInSight);
