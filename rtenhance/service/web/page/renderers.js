// The ways to play a rendition. Each has an `element`, takes messages with `push`, says how
// many seconds it holds back in `lag`, and calls `onPicture` for each picture that it shows.

const Source = window.MediaSource ?? window.ManagedMediaSource;
export const playsVideo = Boolean(Source?.isTypeSupported('video/mp4; codecs="avc1.42c01f"'));

const JUMP = 0.7; // seconds past the cushion: a lag that is jumped, not chased
const KEPT_SECONDS = 10;
const MOST_WAITING = 300;

class MediaRenderer {
  #source = null;
  #buffer = null;
  #waiting = [];
  #smoothedLag = 0;

  // `cushion` is how many seconds it stays behind the newest frame, against jitter.
  constructor(element, cushion, onFailure) {
    Object.assign(this, { element, cushion, onFailure });
    element.disableRemotePlayback = true;
    element.setAttribute("aria-hidden", "true");
    element.addEventListener("error", onFailure);
  }

  get lag() {
    return this.#smoothedLag;
  }

  push(message) {
    if (typeof message === "string") return this.#begin(message);
    if (this.#waiting.push(message) > MOST_WAITING) return this.onFailure();
    this.#append();
  }

  close() {
    this.closed = true;
    this.#source = this.#buffer = null;
    URL.revokeObjectURL(this.element.src);
    this.element.removeAttribute("src");
    this.element.load(); // frees the decoder now
  }

  #begin(type) {
    const source = (this.#source = new Source());
    this.#buffer = null;
    this.#waiting = [];
    const opened = () => {
      if (source !== this.#source) return;
      try {
        this.#buffer = source.addSourceBuffer(type);
      } catch {
        return this.onFailure();
      }
      this.#buffer.addEventListener("updateend", () => this.#settle());
      this.#append();
    };
    source.addEventListener("sourceopen", opened, { once: true });
    URL.revokeObjectURL(this.element.src);
    this.element.src = URL.createObjectURL(source);
  }

  #append() {
    if (!this.#buffer || this.#buffer.updating || !this.#waiting.length) return;
    const parts = this.#waiting.splice(0);
    const joined = new Uint8Array(parts.reduce((size, part) => size + part.byteLength, 0));
    let at = 0;
    for (const part of parts) {
      joined.set(new Uint8Array(part), at);
      at += part.byteLength;
    }
    try {
      this.#buffer.appendBuffer(joined);
    } catch {
      this.onFailure();
    }
  }

  #settle() {
    const video = this.element;
    const held = video.buffered;
    if (held.length && this.#buffer && !this.#buffer.updating) {
      this.#chase(held.end(held.length - 1));
      if (video.currentTime - held.start(0) > 2 * KEPT_SECONDS) {
        this.#buffer.remove(0, video.currentTime - KEPT_SECONDS);
      }
    }
    this.#append();
  }

  #chase(edge) {
    const video = this.element;
    const lag = edge - video.currentTime;
    if (video.paused) {
      // A phone that is saving power refuses to play; JPEGs need no permission.
      video.play().catch((error) => error.name === "NotAllowedError" && this.onFailure());
    }
    if (video.seeking) return;
    if (lag > this.cushion + JUMP) {
      video.currentTime = edge - this.cushion;
      this.#smoothedLag = this.cushion;
      return;
    }
    this.#smoothedLag += (lag - this.#smoothedLag) * 0.2;
    const excess = this.#smoothedLag - this.cushion;
    const hurrying = video.playbackRate > 1;
    const rate = excess > 0.25 ? 1.5 : excess > (hurrying ? 0.02 : 0.08) ? 1.1 : 1;
    if (rate !== video.playbackRate) video.playbackRate = rate;
  }
}

export class VideoRenderer extends MediaRenderer {
  rendition = "video";

  constructor(onPicture, onFailure) {
    super(Object.assign(document.createElement("video"), { muted: true, playsInline: true }), 0.1, onFailure);
    const video = this.element;
    const watch = () =>
      video.requestVideoFrameCallback ? video.requestVideoFrameCallback(shown) : requestAnimationFrame(shown);
    const shown = () => {
      if (this.closed) return;
      if (video.videoWidth) onPicture(video, video.videoWidth, video.videoHeight);
      watch();
    };
    watch();
  }
}

export class SoundRenderer extends MediaRenderer {
  constructor(onFailure) {
    super(document.createElement("audio"), 0.3, onFailure); // at 8 kHz, one frame lasts 0.13 s
  }
}

export class JpegRenderer {
  rendition = "jpeg";
  lag = 0;
  element = document.createElement("canvas");
  #newest = null;
  #busy = false;

  constructor(onPicture) {
    this.onPicture = onPicture;
  }

  async push(message) {
    this.#newest = message;
    if (this.#busy) return;
    this.#busy = true;
    while (this.#newest) {
      const [jpeg, began] = [new Blob([this.#newest], { type: "image/jpeg" }), performance.now()];
      this.#newest = null;
      const picture = await createImageBitmap(jpeg).catch(() => null);
      if (picture && !this.closed) this.#draw(picture);
      picture?.close();
      this.lag = (performance.now() - began) / 1000;
    }
    this.#busy = false;
  }

  close() {
    this.closed = true;
  }

  #draw(picture) {
    const { width, height } = picture;
    const canvas = this.element;
    if (canvas.width !== width || canvas.height !== height) Object.assign(canvas, { width, height });
    canvas.getContext("2d", { alpha: false }).drawImage(picture, 0, 0);
    this.onPicture(canvas, width, height);
  }
}
