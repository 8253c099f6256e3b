// What `rtenhance doctor` found, step by step.

import { make } from "./dom.js";

export function showSteps(list, steps) {
  const items = steps.map(({ name, ok, detail, advice }) =>
    make("li", { className: ok ? "passed" : "failed" }, make("b", {}, name), make("span", {}, detail), make("small", {}, advice)),
  );
  list.replaceChildren(...items);
  list.hidden = !steps.length;
}
