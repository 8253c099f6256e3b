// Zoom and pan a `.screen`, with the wheel, two fingers, a drag or a double click.

const MOST = 8;
const DOUBLE_CLICK = 3;

export class Zoom {
  scale = 1;
  x = 0; // of the picture's top left corner, in widths and heights of the screen
  y = 0;
  #pointers = new Map();

  constructor(screen, onChange) {
    Object.assign(this, { screen, onChange });
    const wheel = (event) => {
      if (this.scale === 1 && event.deltaY >= 0 && !event.ctrlKey) return; // the page may scroll
      event.preventDefault();
      const pixels = event.deltaY * (event.deltaMode ? 30 : event.ctrlKey ? 5 : 1);
      this.by(Math.exp(-pixels / 400), this.#place(event));
    };
    screen.addEventListener("wheel", wheel, { passive: false });
    screen.ondblclick = (event) => this.by(this.scale > 1 ? 0 : DOUBLE_CLICK, this.#place(event));
    screen.onpointerdown = (event) => {
      if (event.target.closest("button, .handle")) return;
      this.#pointers.set(event.pointerId, this.#place(event));
      if (this.scale > 1) screen.setPointerCapture(event.pointerId);
    };
    screen.onpointermove = (event) => this.#drag(event);
    screen.onpointerup = screen.onpointercancel = screen.onpointerleave = (event) => this.#pointers.delete(event.pointerId);
  }

  // Whether a drag belongs to the zoom.
  get active() {
    return this.scale > 1 || this.#pointers.size > 1;
  }

  by(factor, [x, y] = [0.5, 0.5]) {
    const scale = Math.min(Math.max(this.scale * factor, 1), MOST);
    const growth = scale / this.scale;
    this.scale = scale < 1.001 ? 1 : scale;
    this.pan((x - this.x) * (1 - growth), (y - this.y) * (1 - growth));
  }

  pan(right, down) {
    const within = (offset) => Math.min(Math.max(offset, 1 - this.scale), 0);
    [this.x, this.y] = [within(this.x + right), within(this.y + down)];
    this.screen.style.setProperty("--view", `translate(${100 * this.x}%, ${100 * this.y}%) scale(${this.scale})`);
    this.screen.classList.toggle("zoomed", this.scale > 1);
    this.onChange();
  }

  #place({ clientX, clientY }) {
    const { left, top, width, height } = this.screen.getBoundingClientRect();
    return [(clientX - left) / width, (clientY - top) / height];
  }

  #drag(event) {
    const before = this.#pointers.get(event.pointerId);
    if (!before) return;
    const now = this.#place(event);
    const other = [...this.#pointers.values()].find((place) => place !== before);
    this.#pointers.set(event.pointerId, now);
    const { width, height } = this.screen.getBoundingClientRect();
    const apart = ([x, y]) => Math.hypot((x - other[0]) * width, (y - other[1]) * height) || 1;
    if (other) this.by(apart(now) / apart(before), [(now[0] + other[0]) / 2, (now[1] + other[1]) / 2]);
    const share = other ? 0.5 : 1;
    if (this.scale > 1) this.pan(share * (now[0] - before[0]), share * (now[1] - before[1]));
  }
}
