// Plots do not follow a style for print. So the page takes the paper's width first, and they are drawn again.

import { all } from "clic/dom.js";

/** @param {(isPrinting: boolean) => unknown} redraw */
export function whenPrinting(redraw) {
  /** @type {HTMLDetailsElement[]} */
  let opened = [];
  window.addEventListener("beforeprint", () => {
    opened = /** @type {HTMLDetailsElement[]} */ (all("#said:not([open])"));
    for (const each of opened) Object.assign(each, { open: true }).dispatchEvent(new Event("toggle"));
    redraw(document.body.classList.toggle("is-printing", true));
  });
  window.addEventListener("afterprint", () => {
    for (const each of opened) each.open = false;
    redraw(document.body.classList.toggle("is-printing", false));
  });
}
