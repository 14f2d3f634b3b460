// Correcting peaks by hand. Each button writes a line of `integrate`, which says where the peak is.

import { $, button, element, field } from "clic/dom.js";
import { runsIn, shownImages } from "clic/places.js";
import { act } from "clic/server.js";
import { cell, say, state, update, watch } from "clic/state.js";

const SIDES = ["analyzed", "reference"];
const typedName = () => field("peak-label").value.trim();

/** The runs that a correction is for: those that the picture shows. */
const shownSides = () => [...new Set(shownImages().flatMap(runsIn))].map((run) => state.view.runs.indexOf(run));

/** The apex of each blob that these rows have in one run. @param {number} side @param {number[]} rows */
function apexes(side, rows) {
  const { rowOfBlob, rt1, rt2 } = state.view.runs[side];
  return [...rowOfBlob.keys()].filter((blob) => rows.includes(rowOfBlob[blob])).map((blob) => [rt1[blob], rt2[blob] || 0]);
}

/** @param {{side: number, corners?: Pair[], peaks?: number[][], name?: string}[]} corrections */
async function correct(corrections) {
  const own = corrections.filter((each) => each.corners || each.peaks?.length).map(({ side, ...rest }) => ({ ...rest, run: SIDES[side] }));
  if (await act("correct", { corrections: own })) field("peak-label").value = "";
}

/** The selected rows become one peak in each run that has any of them. @param {(side: number) => string} name */
const whole = (name) => correct(state.view.runs.map((_, side) => ({ side, peaks: apexes(side, [...state.selected]), name: name(side) })));

/** The name that was typed; or else the row's own, or one that says where it lies. */
function chosenName() {
  const rows = [...state.selected], [[rt1, rt2]] = [0, 1].flatMap((side) => (state.view.runs[side] ? apexes(side, rows) : []));
  return typedName() || String(rows.map((row) => cell(row, "name")).find(Boolean) ?? `Peak ${rt1.toFixed(2)} ${rt2.toFixed(2)}`);
}

/** @param {Pair[]} corners */
export function drawRound(corners) {
  const { grid } = state.view, times = corners.map(([rt1]) => rt1), [first, last] = [Math.min(...times), Math.max(...times)];
  /** @type {Pair[]} */
  const all = [[first, -1], [last, -1], [last, 1], [first, 1]];
  return correct(shownSides().map((side) => ({ side, corners: grid?.shape[1] === 1 ? all : corners, name: typedName() })));
}

/** What lies on one side of the line becomes a peak of its own. @param {Pair[]} line */
export function splitAt([from, to]) {
  const { step } = /** @type {Grid} */ (state.view.grid), along = [0, 1].map((d) => (to[d] - from[d]) / step[d]), length = Math.hypot(...along);
  // The half plane is a box that reaches well beyond any peak, measured in pixels.
  const at = (/** @type {number} */ a, /** @type {number} */ b) => /** @type {Pair} */ ([0, 1].map((d) => from[d] + (step[d] * 150 * (a * along[d] + b * along[1 - d] * (d ? 1 : -1))) / length));
  const corners = [at(-1, 0), at(1, 0), at(1, 1), at(-1, 1)], rows = [...state.selected];
  return correct(shownSides().map((side) => ({ side, corners, peaks: apexes(side, rows), name: typedName() })).filter((each) => each.peaks.length));
}

function drawCorrections() {
  const lines = state.steps.corrections.map((text) => {
    const line = Object.assign(element("li"), { title: text });
    line.append(element("code", text), button("Remove", () => act("uncorrect", { text })));
    return line;
  });
  $("correction-list").replaceChildren(...lines);
}

function enable() {
  const rows = [...state.selected], statuses = rows.map((row) => cell(row, "status")).sort().join();
  const can = {
    join: rows.length > 1,
    split: rows.length === 1,
    "name-peak": rows.length === 1,
    match: rows.length === 2 && statuses === "analyzed only,reference only",
    unmatch: statuses === "matched",
  };
  for (const [id, isPossible] of Object.entries(can)) field(id).disabled = !isPossible;
}

export function startCorrections() {
  $("draw-round").onclick = () => update({ tool: "polygon", sketch: [] });
  $("split").onclick = () => update({ tool: "line", sketch: [] });
  $("join").onclick = () => whole(typedName);
  $("name-peak").onclick = () => (typedName() ? whole(typedName) : say("Type the name first.", "warning"));
  $("match").onclick = () => whole(chosenName);
  $("unmatch").onclick = () => whole((side) => `${chosenName()} (${SIDES[side]})`);
  watch(["steps"], drawCorrections);
  watch(["selected", "view"], enable);
}
