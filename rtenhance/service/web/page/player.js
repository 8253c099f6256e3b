// One camera's live picture in a `.screen`. It reconnects, and falls back from video to JPEGs.

import { loadFacts, openSocket } from "./api.js";
import { JpegRenderer, VideoRenderer, playsVideo } from "./renderers.js";

const RETRY_MS = 1000;
const SILENCE_MS = 12000; // even a camera that is down sends its placeholder
const FAILURES_BEFORE_JPEG = 2;
const HEALTHY_PICTURES = 300;
const jpegOnly = !playsVideo || new URLSearchParams(location.search).has("mjpeg");
const REFUSED = "The video is refused: it has too many viewers, or a proxy does not pass WebSockets on.";
const STATES = { live: "Live", down: "Offline", connecting: "Connecting" };

export function showState(badge, camera) {
  badge.dataset.state = camera.state;
  badge.textContent = STATES[camera.state];
}

export class Player {
  #socket = null;
  #renderer = null;
  #timer = 0;
  #failures = 0;
  #refusals = 0;
  #pictures = 0;
  #camera = null;

  // With `onPair`, it plays before and after side by side, and hands each picture over to be drawn.
  constructor(screen, name, onPair = null) {
    Object.assign(this, { screen, name, onPair, playing: false });
    this.#cover();
  }

  get lag() {
    return this.#renderer?.lag ?? 0;
  }

  play(wanted) {
    if (wanted === this.playing) return;
    this.playing = wanted;
    if (wanted) this.#connect();
    else this.#disconnect();
  }

  report(camera) {
    this.#camera = camera;
    this.#cover();
  }

  #connect() {
    const useJpeg = jpegOnly || this.#failures >= FAILURES_BEFORE_JPEG;
    const renderer = new (useJpeg ? JpegRenderer : VideoRenderer)(
      (...picture) => this.#shown(...picture),
      () => {
        if (renderer !== this.#renderer) return;
        this.#failures++;
        this.#retry();
      },
    );
    this.#renderer = renderer;
    this.screen.prepend(renderer.element);
    this.#socket = openSocket(this.name, (this.onPair ? "pair-" : "") + renderer.rendition);
    this.#socket.onopen = () => (this.#refusals = 0);
    this.#socket.onclose = () => {
      this.#refusals++;
      this.#retry();
    };
    this.#socket.onmessage = ({ data }) => {
      this.#after(SILENCE_MS, () => this.#retry());
      renderer.push(data);
    };
  }

  #disconnect() {
    clearTimeout(this.#timer);
    if (this.#socket) {
      this.#socket.onclose = this.#socket.onmessage = null;
      this.#socket.close();
      this.#renderer.close();
      this.#renderer.element.remove();
    }
    this.#socket = this.#renderer = null;
    this.#pictures = 0;
    this.#cover();
  }

  #retry() {
    this.#disconnect();
    this.#after(RETRY_MS, async () => {
      const timer = this.#timer;
      const reached = await loadFacts().then(() => true, () => false); // a restart changes the ticket
      if (!this.playing || timer !== this.#timer || this.#socket) return;
      if (reached) this.#connect();
      else this.#retry();
    });
  }

  #after(milliseconds, action) {
    clearTimeout(this.#timer);
    this.#timer = setTimeout(action, milliseconds);
  }

  #shown(...picture) {
    this.onPair?.(...picture);
    if (++this.#pictures === 1) this.#cover();
    if (this.#pictures === HEALTHY_PICTURES && this.#renderer.rendition === "video") this.#failures = 0;
  }

  #cover() {
    const cover = this.screen.querySelector(".cover");
    const down = this.#camera?.state === "down";
    const refused = this.#refusals > 3 && this.#camera?.state === "live";
    cover.hidden = this.#pictures > 0 && this.#camera?.state === "live";
    cover.firstElementChild.textContent = down ? "Camera offline" : "Connecting\u2026";
    cover.lastElementChild.textContent = down ? this.#camera.problem : refused ? REFUSED : "";
  }
}
