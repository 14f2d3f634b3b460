// The chosen blob or point: its spectrum, its library hit and its flags.

import { isLive } from "clic/actions.js";
import { $, brief, element } from "clic/dom.js";
import { pixelAt, placeOf } from "clic/places.js";
import { drawSpectra, spectrumIn } from "clic/plots.js";
import { ask } from "clic/server.js";
import { cell, state, watch } from "clic/state.js";

/** @type {Record<string, string>} */
const KINDS = { pixel: "at this point", "blob-peak": "at the apex", "blob-integration": "summed over the blob" };
let latest = 0;
/** @type {(Spectrum | null)[]} */
let shown = [];

/** @param {number} row */
function facts(row) {
  const { runs, scaling } = state.view, lines = [], scaled = cell(row, "reference_volume");
  for (const [side, { hits, blobOfRow }] of runs.entries()) {
    const hit = hits && cell(blobOfRow[row], "hit", hits);
    if (hit) lines.push(`Library hit${side ? " in the reference" : ""}: ${hit}, match ${brief(cell(blobOfRow[row], "match", hits))}.`);
  }
  if (scaling && typeof scaled === "number") {
    const both = scaling.volumes === 1 ? "" : ` as scaled by ${brief(scaling.volumes)}, ${brief(scaled / scaling.volumes, 5)} as measured`;
    lines.push(`Volume ${brief(cell(row, "analyzed_volume"), 5)}; reference ${brief(scaled, 5)}${both}.`);
  } else if (typeof cell(row, "volume") === "number") lines.push(`Volume ${brief(cell(row, "volume"), 5)}.`);
  const flags = String(cell(row, "flags") ?? "").split(/[\s,;]+/).filter(Boolean);
  return [...flags.map((flag) => element("mark", flag)), lines.join(" ")];
}

async function drawInspector() {
  const { current: row, point, view } = state, turn = ++latest, pixel = point ? pixelAt(point) : -1, blobs = view.runs.map((run) => run.blobOfRow[row] ?? -1);
  const times = row < 0 ? point : placeOf(row), place = times ? `${times[0].toFixed(2)} min, ${times[1].toFixed(2)} s` : "Click a peak";
  $("peak-name").textContent = $("peak-name").title = String(cell(row, "name") || place);
  $("peak-facts").replaceChildren(...(row < 0 ? [] : facts(row)));
  $("spectra").classList.toggle("is-empty", !times);
  let spectra = view.runs.map((run, side) => spectrumIn(run.spectra, blobs[side])), mode = "blob-peak";
  if (isLive() && times && !state.lost) {
    const wanted = row < 0 ? "pixel" : state.mode, answer = await ask("spectra", { mode: wanted, pixel, blobs });
    if (turn !== latest) return;
    if (!answer.failed) [spectra, mode] = [answer.spectra, wanted];
  }
  const none = row < 0 && !isLive() ? "a report has spectra of blobs only" : "no spectrum";
  $("peak-note").textContent = $("peak-note").title = !times ? "" : !spectra.some((each) => each?.mz.length) ? none : KINDS[mode] + (spectra.length < 2 ? "" : !spectra[0] ? "; reference only" : !spectra[1] ? "; analyzed only" : "; reference below");
  // Keys that are held down choose rows faster than a plot is drawn.
  await new Promise((resolve) => setTimeout(resolve));
  if (turn === latest) await drawSpectra($("spectrum"), (shown = spectra));
}

export function startInspector() {
  watch(["view", "current", "point", "mode"], drawInspector);
  watch(["size"], () => drawSpectra($("spectrum"), shown));
  $("enlarge").onclick = () => ($("enlarge").ariaPressed = String($("work").classList.toggle("is-enlarged")));
}
