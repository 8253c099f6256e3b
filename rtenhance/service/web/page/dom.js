// Small helpers for the document. Names and messages only ever become text, never markup.

export const $ = (id) => document.getElementById(id);

export function make(tag, properties = {}, ...children) {
  const element = Object.assign(document.createElement(tag), properties);
  element.append(...children);
  return element;
}

// Unchanged text is left alone, or a screen reader repeats it.
export function setText(element, text) {
  if (element.textContent !== text) element.textContent = text;
}

let toastTimer = 0;

export function toast(message) {
  $("toast").textContent = message;
  clearTimeout(toastTimer);
  toastTimer = setTimeout(() => ($("toast").textContent = ""), Math.max(3500, 70 * message.length));
}

export const cameraLink = (name) => `#${encodeURIComponent(name)}`;
export const recordingsLink = (name) => `#/recordings/${encodeURIComponent(name)}`;
export const ADD_LINK = "#/add";

// After a change, so that the page need not wait for its next look at the service.
export const refresh = (thenShow) => dispatchEvent(new CustomEvent("refresh", { detail: thenShow }));
