// Finding and making elements, and writing numbers. Text from users' files enters the page only as text.

export const $ = (/** @type {string} */ id) => /** @type {HTMLElement} */ (document.getElementById(id));
/** An element with a value: a box, a list or a button. */
export const field = (/** @type {string} */ id) => /** @type {HTMLInputElement} */ ($(id));
export const all = (/** @type {string} */ selector) => /** @type {HTMLElement[]} */ ([...document.querySelectorAll(selector)]);

/** @template {keyof HTMLElementTagNameMap} Tag @param {Tag} tag */
export function element(tag, text = "", className = "") {
  return Object.assign(document.createElement(tag), { textContent: text, className });
}

/** @param {string} text @param {() => unknown} onclick */
export function button(text, onclick, className = "", title = "") {
  return Object.assign(element("button", text, className), { onclick, title });
}

/** @param {string} tag @param {Record<string, string | number>} attributes @param {(Node | string)[]} children */
export function svg(tag, attributes, ...children) {
  const made = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) made.setAttribute(name, String(value));
  made.append(...children);
  return made;
}

/** @param {string} name @param {string} text */
export function download(name, text) {
  Object.assign(element("a"), { href: URL.createObjectURL(new Blob([text], { type: "application/octet-stream" })), download: name }).click();
}

const NUMBERS = new Intl.NumberFormat("en-US", { maximumFractionDigits: 8 });

/** @param {Cell | undefined} value */
export function brief(value, digits = 4) {
  if (typeof value !== "number") return String(value ?? "");
  if (Number.isNaN(value)) return "no data";
  const size = Math.abs(value);
  if (size >= 1e9 || (size && size < 1e-4)) return value.toExponential(Math.min(digits, 4) - 1);
  return NUMBERS.format(Number(size >= 1e4 && digits > 4 ? value.toFixed(0) : value.toPrecision(digits)));
}

export const plural = (/** @type {number} */ count, /** @type {string} */ word) => `${NUMBERS.format(count)} ${word}${count === 1 ? "" : "s"}`;
