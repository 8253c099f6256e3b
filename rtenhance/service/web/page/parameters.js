// A control for one of a method's parameters, built from the service's description of it.

import { make } from "./dom.js";

const STEPS = 200;
const WIDE_RATIO = 50; // a range this wide gets a logarithmic slider

function slider({ minimum, maximum, whole, excludes_minimum, excludes_maximum }, output, onChange) {
  const logarithmic = minimum > 0 && maximum / minimum >= WIDE_RATIO;
  const step = whole ? 1 : 10 ** Math.floor(Math.log10((maximum - minimum) / STEPS));
  const range = logarithmic
    ? { min: 0, max: STEPS, step: 1 }
    : { min: minimum + step * excludes_minimum, max: maximum - step * excludes_maximum, step };
  const input = make("input", { type: "range", ...range });
  const valueAt = (position) => {
    if (!logarithmic) return position;
    const value = minimum * (maximum / minimum) ** (position / STEPS);
    return Math.min(Math.max(whole ? Math.round(value) : Number(value.toPrecision(3)), minimum), maximum);
  };
  input.oninput = () => onChange(valueAt(input.valueAsNumber));
  const show = (value) => {
    // Neighbouring positions can round to one value, and the arrow keys must get past them.
    if (valueAt(input.valueAsNumber) !== value) {
      input.value = logarithmic ? (STEPS * Math.log(value / minimum)) / Math.log(maximum / minimum) : value;
    }
    input.style.setProperty("--at", `${(100 * (input.valueAsNumber - range.min)) / (range.max - range.min)}%`);
    input.setAttribute("aria-valuetext", (output.textContent = value));
  };
  return { input, show };
}

function toggle(_, __, onChange) {
  const input = make("input", { type: "checkbox", onchange: () => onChange(input.checked) });
  input.setAttribute("role", "switch");
  return { input, show: (value) => (input.checked = value) };
}

function choiceOrText({ choices }, _, onChange) {
  const input = choices ? make("select", {}, ...choices.map((each) => new Option(each))) : make("input", { spellcheck: false });
  input.onchange = () => onChange(choices ? choices[input.selectedIndex] : input.value);
  return { input, show: (value) => input === document.activeElement || (input.value = value) };
}

export function parameterControl(parameter, onChange) {
  const { name, kind, description } = parameter;
  const output = make("span", { className: "value" });
  const { input, show } = ({ number: slider, switch: toggle }[kind] ?? choiceOrText)(parameter, output, onChange);
  input.id = `parameter-${name}`;
  const label = make("label", { htmlFor: input.id }, name);
  const row = make("div", { className: "row" }, label, kind === "number" ? output : input);
  const element = make("div", {}, row, ...(kind === "number" ? [input] : []), make("small", {}, description));
  return { element, show: (parameters) => show(parameters[name] ?? parameter.default) };
}
