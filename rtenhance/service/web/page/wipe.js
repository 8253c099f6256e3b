// Before and after on either side of a line. Both come from one frame, so they cannot drift apart.

const KEY_STEPS = { ArrowLeft: -2, ArrowDown: -2, ArrowRight: 2, ArrowUp: 2, PageDown: -10, PageUp: 10, Home: -100, End: 100 };

export class Wipe {
  #percent = 50;
  #pair = null;

  constructor(element, zoom) {
    this.element = element;
    this.zoom = zoom;
    this.canvas = element.querySelector("canvas");
    this.handle = element.querySelector(".handle");
    const follow = ({ clientX }) => {
      const { left, width } = element.getBoundingClientRect();
      this.#move((100 * (clientX - left)) / width);
    };
    // While the picture is zoomed, a drag pans it, and only the handle moves the line.
    let held = false;
    const free = () => held || !zoom.active;
    element.onpointerdown = (event) => {
      held = this.handle.contains(event.target);
      if (!free()) return;
      element.setPointerCapture(event.pointerId);
      if (event.pointerType === "mouse") follow(event); // a finger may be about to scroll
    };
    element.onpointermove = (event) => element.hasPointerCapture(event.pointerId) && free() && follow(event);
    element.onclick = (event) => free() && follow(event);
    this.handle.onkeydown = (event) => {
      if (!(event.key in KEY_STEPS) || event.altKey) return;
      event.preventDefault();
      this.#move(this.#percent + KEY_STEPS[event.key]);
    };
    this.#move(this.#percent);
  }

  show(source, pairWidth, height) {
    this.#pair = [source, pairWidth, height];
    const width = pairWidth / 2;
    const canvas = this.canvas;
    if (canvas.width !== width || canvas.height !== height) Object.assign(canvas, { width, height });
    const line = Math.round((width * (this.#percent / 100 - this.zoom.x)) / this.zoom.scale);
    const context = canvas.getContext("2d", { alpha: false });
    if (line > 0) context.drawImage(source, 0, 0, line, height, 0, 0, line, height);
    if (line < width) context.drawImage(source, width + line, 0, width - line, height, line, 0, width - line, height);
  }

  redraw() {
    if (this.#pair) this.show(...this.#pair);
  }

  #move(percent) {
    this.#percent = Math.min(Math.max(percent, 0), 100);
    this.element.style.setProperty("--at", `${this.#percent}%`);
    this.handle.setAttribute("aria-valuenow", Math.round(this.#percent));
    this.element.querySelector(".before").hidden = this.#percent < 12;
    this.element.querySelector(".after").hidden = this.#percent > 88;
    this.redraw();
  }
}
