// The table of the classes that were drawn, with their names and percents.

import { $, all, brief, button, element, field } from "clic/dom.js";
import { colourOf } from "clic/overlay.js";
import { act } from "clic/server.js";
import { cell, state, watch } from "clic/state.js";

/** @param {HTMLElement | string} first @param {string} label @param {HTMLElement | string} last */
function line(first, label, last) {
  const { percents } = state, row = percents?.columns[0].indexOf(label) ?? -1, percent = percents && cell(row, "percent", percents);
  const made = element("tr"), cells = [first, brief(percents && cell(row, "blobs", percents), 9), typeof percent === "number" ? percent.toFixed(2) : "", last];
  cells.forEach((each, at) => made.appendChild(element("td", "", at ? "" : "text")).append(each));
  return made;
}

function drawClasses() {
  const typing = /** @type {HTMLInputElement | undefined} */ (all("#class-table input:focus")[0]), { classes } = state.steps;
  const lines = classes.map((shape) => {
    const name = Object.assign(element("input"), { value: shape.label, name: `class-${shape.id}`, ariaLabel: "Name of the class" });
    name.style.borderLeftColor = colourOf(shape);
    name.onchange = async () => (await act("change-class", { id: shape.id, label: name.value })) || (name.value = shape.label);
    return line(name, shape.label, Object.assign(button("×", () => act("remove-class", { id: shape.id })), { ariaLabel: `Remove ${shape.label}` }));
  });
  // The rows after the drawn classes: what is in none of them, and the background if the run has one.
  const labels = /** @type {string[]} */ (state.percents?.columns[0] ?? []), others = ["unassigned", ...labels.slice(labels.indexOf("unassigned") + 1 || labels.length)];
  if (typing) typing.onchange = null;
  all("#class-table tbody")[0].replaceChildren(...lines, ...(classes.length ? others.map((label) => line(label, label, "")) : []));
  if (typing) Object.assign(all(`[name=${typing.name}]`)[0] ?? element("input"), { value: typing.value }).focus();
  field("class-mode").value = state.steps.class_mode;
}

/** @param {Pair[]} corners */
export async function addClass(corners) {
  if (await act("add-class", { corners })) /** @type {HTMLInputElement} */ (all("#class-table input").at(-1)).select();
}

export function startClasses() {
  watch(["steps", "percents"], drawClasses);
  $("class-mode").onchange = () => act("class-mode", { mode: field("class-mode").value });
}
