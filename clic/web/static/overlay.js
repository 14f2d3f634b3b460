// What lies over the image: names, outlines, the traces through the chosen point, the classes, and what is being drawn.

import { DIFFERENCES, valuesOf } from "clic/colours.js";
import { $, brief, field, svg } from "clic/dom.js";
import { outlines } from "clic/outlines.js";
import { margins, panels, pixelAt, placeOf, runsIn, shownRange } from "clic/places.js";
import { CLASS_COLOURS, SIDES } from "clic/plots.js";
import { cell, state, watch } from "clic/state.js";

/** @typedef {import("clic/places.js").Panel} Panel */

const MOST_LABELS = 12, LONGEST_LABEL = 26, LETTER = 6.2, LINE = 14;

export const colourOf = (/** @type {Shape} */ shape) => CLASS_COLOURS[(shape.id - 1) % CLASS_COLOURS.length];

/** The largest changes in sight, with their ranks; or the largest named peaks of one run. @param {Panel} panel */
function labels(panel) {
  const isPair = state.view.runs.length > 1, runs = [...runsIn(panel.name), ...state.view.runs];
  const [volumes, heights] = ["volume", "height"].map((header) => state.view.table.columns[state.view.table.headers.indexOf(isPair ? `diff_${header}` : header)]);
  const sizes = volumes.map((volume, row) => Math.abs(Number(volume ?? heights[row])) * +!String(cell(row, "flags")).includes("streak"));
  const ranked = Array.from(state.rows).sort((a, b) => sizes[b] - sizes[a]), made = [], taken = /** @type {number[][]} */ ([]);
  for (const [rank, row] of ranked.entries()) {
    if (taken.length >= Math.min(MOST_LABELS, panel.width / 50)) break;
    const name = String(cell(row, "name") ?? ""), [x, y] = panel.place(placeOf(row, runs));
    if (!(x >= 0 && y >= 0 && x <= panel.width && y <= panel.height) || (isPair ? !sizes[row] : !name)) continue;
    const text = `${isPair ? `#${rank + 1} ` : ""}${name.length > LONGEST_LABEL ? `${name.slice(0, LONGEST_LABEL)}…` : name}`.trim(), width = LETTER * text.length;
    const tried = [-12, 20, -26, 34].flatMap((dy) => [[x + 6, y + dy], [x - 6 - width, y + dy]]);
    const free = tried.find(([left, base]) =>
      left >= 0 && left + width <= panel.width && base >= LINE && base <= panel.height && taken.every((box) => left > box[0] + box[2] || left + width < box[0] || Math.abs(base - box[1]) >= LINE),
    );
    if (!free) continue;
    taken.push([...free, width]);
    made.push(svg("line", { class: "leader", x1: x, y1: y, x2: x + 5 * Math.sign(free[0] - x), y2: free[1] - 4 }), svg("text", { class: "name", x: free[0], y: free[1] }, text));
  }
  return made;
}

/** Along each dimension through the point, in the margin: of each run in a difference, else of the picture itself.
 * @param {Panel} panel @param {boolean} isLast */
function traces(panel, isLast) {
  const { grid } = state.view, pixel = state.point ? pixelAt(state.point) : -1;
  if (!grid || pixel < 0) return [];
  const names = DIFFERENCES[panel.name] ? ["analyzed", "reference"] : [panel.name], through = [Math.floor(pixel / grid.shape[1]), pixel % grid.shape[1]];
  return (isLast ? [0, 1] : [0]).flatMap((d) => {
    const timeOf = (/** @type {number} */ at) => grid.first[d] + at * grid.step[d], [low, high] = shownRange()[d], room = (d ? margins().r : margins().t - 16) - 6;
    const inSight = [...Array(grid.shape[d]).keys()].filter((at) => timeOf(at) >= low && timeOf(at) <= high);
    const lines = names.map(valuesOf).map((values) => inSight.map((at) => values[d ? through[0] * grid.shape[1] + at : at * grid.shape[1] + through[1]] || 0));
    const top = lines.flat().reduce((a, b) => Math.max(a, b), 0), bottom = lines.flat().reduce((a, b) => Math.min(a, b), 0);
    const drawn = lines.map((line, side) => {
      const points = line.map((value, at) => {
        const along = panel.place([timeOf(inSight[at]), timeOf(inSight[at])])[d], out = 2 + (room * (value - bottom)) / (top - bottom || 1);
        return d ? [panel.x + panel.width + out, panel.y + along] : [panel.x + along, panel.y - out];
      });
      return svg("polyline", { class: "trace", points: points.join(" "), stroke: SIDES[+names[side].startsWith("reference")] });
    });
    const where = d ? { x: panel.x + panel.width + margins().r - 1, y: panel.y + panel.height + 12 } : { x: panel.x - 3, y: panel.y - room + 4 };
    return [...drawn, ...(d || panel.x === margins().l ? [svg("text", { class: "scale", ...where, "text-anchor": "end" }, top >= 1e5 ? top.toExponential(1) : brief(top, 2))] : [])];
  });
}

/** @param {Panel} panel */
function shapes(panel) {
  const polygon = (/** @type {Pair[]} */ corners, /** @type {string} */ colour) => svg("polygon", { class: "shape", points: corners.map(panel.place).join(" "), fill: colour, stroke: colour });
  const classes = state.steps.classes.map((each) => (each.id === state.dragged?.id ? state.dragged : each)).flatMap((shape) => {
    const places = shape.corners.map(panel.place), [x, y] = places.reduce((a, b) => (b[0] + b[1] < a[0] + a[1] ? b : a));
    const corners = places.map(([cx, cy], at) =>
      svg("circle", { class: "corner", cx, cy, r: 5.5, fill: colourOf(shape), tabindex: 0, role: "button", "aria-label": `Corner ${at + 1} of ${shape.label}. Arrow keys move it.`, "data-corner": `${shape.id} ${at}` }),
    );
    return [polygon(shape.corners, colourOf(shape)), svg("text", { x: x + 8, y: y + 15 }, shape.label), ...(state.panel === "classes" && !state.isPrinting ? corners : [])];
  });
  const dots = state.sketch.map(panel.place).map(([cx, cy]) => svg("circle", { cx, cy, r: 3, fill: "#38bdf8" }));
  const [x, y] = state.point ? panel.place(state.point) : [NaN, NaN];
  const cursor = Number.isNaN(x + y) ? [] : [svg("path", { class: "cursor", d: `M0 ${y}H${x - 8}M${x + 8} ${y}H${panel.width}M${x} 0V${y - 8}M${x} ${y + 8}V${panel.height}` })];
  return [...cursor, ...classes, polygon(state.sketch, "#38bdf8"), ...dots];
}

function drawOverlay() {
  if ($("flat").hidden || !state.size[0]) return;
  const focused = /** @type {HTMLElement | null} */ (document.activeElement)?.dataset.corner;
  const drawn = panels().flatMap((panel, at, every) => {
    const { x, y, width, height } = panel;
    return [svg("svg", { x, y, width, height }, ...outlines(panel), ...(field("names").checked ? labels(panel) : []), ...shapes(panel)), ...traces(panel, at === every.length - 1)];
  });
  $("overlay").replaceChildren(...drawn);
  if (focused) /** @type {SVGElement | null} */ ($("overlay").querySelector(`[data-corner="${focused}"]`))?.focus();
}

export function startOverlay() {
  watch(["view", "rows", "look", "passing", "ions", "steps", "selected", "range", "point", "sketch", "dragged", "panel", "tab", "flicker", "size"], drawOverlay);
  $("names").onchange = drawOverlay;
}
