// Where things are: between times, pixels, rows of the table, and places on the screen.

import { $ } from "clic/dom.js";
import { state } from "clic/state.js";

/** A click this near to an apex, in pixels of the screen, is on that blob; and this near, if it is on no other. */
const ON_APEX = 3, NEAR_APEX = 10;

/** The room around the panels. An image has its traces above and to the right. */
export const margins = () => ({ l: 46, b: 40, ...(state.view.grid ? { r: state.size[0] < 400 ? 24 : 44, t: 52 } : { r: 12, t: 24 }) });

export function shownImages() {
  const { picture } = state.look;
  return picture === "both" ? ["analyzed", "reference"] : [picture !== "flicker" ? picture : state.flicker % 2 ? "reference" : "analyzed"];
}

/** The runs that a picture shows. @param {string} name */
export function runsIn(name) {
  const { runs } = state.view;
  return name.startsWith("reference") ? [runs[1]] : ["analyzed", "selection", "ions"].includes(name) ? [runs[0]] : runs;
}

/** @returns {Pair[]} */
export function wholeRange() {
  const { grid, runs } = state.view;
  if (grid) return [0, 1].map((d) => [grid.first[d] - grid.step[d] / 2, grid.first[d] + (grid.shape[d] - 0.5) * grid.step[d]]);
  return [runs.map((run) => run.rt1), runs.map((run) => run.rt2)].map((own) => {
    let low = Infinity, high = -Infinity;
    for (const times of own) for (const time of times) if (Number.isFinite(time)) [low, high] = [Math.min(low, time), Math.max(high, time)];
    const margin = 0.04 * (high - low) || 1;
    return low <= high ? [low - margin, high + margin] : [0, 1];
  });
}

export const shownRange = () => state.range ?? wholeRange();
/** The part of the width that a panel takes. @param {number} panel @returns {Pair} */
export const domainOf = (panel) => (shownImages().length > 1 ? [0.51 * panel, 0.49 + 0.51 * panel] : [0, 1]);

/** Each picture's box within the plot, and how to get from times to places in that box and back. */
export function panels() {
  const { l, r, t, b } = margins(), [[left, right], [bottom, top]] = shownRange(), whole = state.size[0] - l - r, height = state.size[1] - t - b;
  return shownImages().map((name, at) => {
    const [from, to] = domainOf(at), width = (to - from) * whole;
    /** @type {(times: Pair) => Pair} */
    const place = ([rt1, rt2]) => [(width * (rt1 - left)) / (right - left), (height * (top - rt2)) / (top - bottom)];
    /** @type {(place: Pair) => Pair} */
    const times = ([x, y]) => [left + (x / width) * (right - left), top - (y / height) * (top - bottom)];
    return { name, x: l + from * whole, y: t, width, height, place, times };
  });
}
/** @typedef {ReturnType<typeof panels>[0]} Panel */

/** The panel and the times under the pointer; null outside. With a panel given, the nearest times within that.
 * @param {MouseEvent} event @param {Panel} [within] */
export function under(event, within) {
  const box = $("flat").getBoundingClientRect();
  for (const panel of within ? [within] : panels()) {
    const x = event.clientX - box.left - panel.x, y = event.clientY - box.top - panel.y;
    /** @type {Pair} */
    const kept = [Math.min(Math.max(x, 0), panel.width), Math.min(Math.max(y, 0), panel.height)];
    if (within || (kept[0] === x && kept[1] === y)) return { panel, times: panel.times(kept) };
  }
  return null;
}

/** The flat index, or -1. @param {Pair} times */
export function pixelAt(times) {
  const { grid } = state.view;
  if (!grid) return -1;
  const [m, n] = times.map((time, d) => Math.round((time - grid.first[d]) / grid.step[d]));
  return m >= 0 && n >= 0 && m < grid.shape[0] && n < grid.shape[1] ? m * grid.shape[1] + n : -1;
}

/** Where a row's peak is in the first of these runs that has it. @param {number} row @returns {Pair} */
export function placeOf(row, runs = [...runsIn(shownImages()[0]), ...state.view.runs]) {
  const run = runs.find((each) => each.blobOfRow[row] >= 0);
  return run ? [run.rt1[run.blobOfRow[row]], run.rt2[run.blobOfRow[row]] || 0] : [NaN, NaN];
}

/** The radius of each bubble on the screen. @param {Run} run */
export function radiiOf(run) {
  const largest = state.view.runs.reduce((most, each) => each.volume.reduce((a, b) => Math.max(a, b || 0), most), 1e-30);
  return run.volume.map((volume) => 2 + 17 * Math.max((volume || 0) / largest, 0) ** 0.25);
}

/** The row of the blob at these times, in the runs that this panel shows; or -1. @param {{panel: Panel, times: Pair}} at */
export function rowAt({ panel, times }) {
  const [x, y] = panel.place(times), runs = runsIn(panel.name), pixel = pixelAt(times);
  const owners = pixel < 0 ? [] : runs.map((run) => run.rowOfPixel[pixel]).filter((row) => row >= 0);
  let best = owners[0] ?? -1, least = Infinity;
  for (const run of runs) {
    const radii = state.view.grid ? null : radiiOf(run);
    run.rowOfBlob.forEach((row, blob) => {
      const place = panel.place([run.rt1[blob], run.rt2[blob] || 0]), distance = Math.hypot(place[0] - x, place[1] - y);
      const reach = owners.includes(row) ? Infinity : owners.length ? ON_APEX : radii ? Math.max(radii[blob], NEAR_APEX) : state.mode === "pixel" ? 0 : ON_APEX;
      if (distance < least && distance <= reach) [best, least] = [row, distance];
    });
  }
  return best;
}
