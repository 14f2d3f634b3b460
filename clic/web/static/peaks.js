// The viewer's table of peaks.

import { choose, filterBy, listOnly, sortBy } from "clic/actions.js";
import { $, field } from "clic/dom.js";
import { placeOf } from "clic/places.js";
import { state, update, watch } from "clic/state.js";
import { makeTable } from "clic/table.js";

const OF_PAIR = ["name", "diff_volume", "relative_diff", "analyzed_volume", "reference_volume", "analyzed_rt1_min", "analyzed_rt2_s", "status", "flags"];
const OF_RUN = ["id", "name", "rt1_min", "rt2_s", "volume", "snr", "flags"];
const STAND_INS = { analyzed_rt1_min: "registered_rt1_min", analyzed_rt2_s: "registered_rt2_s" };

/** The zoom stays as it is, and moves to a peak that lies outside it. @param {Pair} times */
function bringIntoView(times) {
  const { range } = state;
  if (!range || times.some(Number.isNaN) || times.every((time, d) => time >= range[d][0] && time <= range[d][1])) return;
  update({ range: range.map(([low, high], d) => [times[d] - (high - low) / 2, times[d] + (high - low) / 2]) });
}

/** @param {number} row @param {MouseEvent | KeyboardEvent} event */
function chooseRow(row, event) {
  bringIntoView(placeOf(row));
  if (!event.shiftKey) return choose(row, event.ctrlKey || event.metaKey, placeOf(row));
  const rows = Array.from(state.rows), [from, to] = [Math.max(rows.indexOf(state.current), 0), rows.indexOf(row)].sort((a, b) => a - b);
  return update({ selected: new Set([...state.selected, ...rows.slice(from, to + 1)]), current: row, point: placeOf(row) });
}

export function startPeaks() {
  const shown = () => {
    const { table, runs, scaling } = state.view, isScaled = scaling && scaling.volumes !== 1;
    /** @type {Record<string, string>} */
    const titles = isScaled ? { reference_volume: "reference_volume (scaled)", reference_height: "reference_height (scaled)" } : {};
    return { ...state, table, titles, standIns: STAND_INS, leading: runs.length > 1 ? OF_PAIR : OF_RUN, order: state.listing, noun: "peaks" };
  };
  watch(["view", "rows", "listing", "selected", "current", "size", "tab"], makeTable(shown, { sort: sortBy, filter: filterBy, choose: chooseRow }));
  watch(["listing", "selected", "waiting"], () => {
    if (state.waiting) return;
    if (document.activeElement !== $("filter") && $("filter-message").hidden) field("filter").value = state.listing.filter;
    Object.assign($("only-selected"), { checked: !!state.listing.only, disabled: !state.listing.only && !state.selected.size });
  });
  $("only-selected").onchange = () => listOnly(field("only-selected").checked ? state.selected : null);
  const largest = () => (state.view.runs[0].volume.some(Number.isFinite) ? "diff_volume" : "diff_height");
  $("largest").onclick = () => sortBy({ sort: largest(), descending: true, absolute: true });
}
