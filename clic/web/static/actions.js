// The actions that a report has too. The live page sends them to the server; a report has none, and does them itself.

import { arranged, readFilter } from "clic/listing.js";
import { act } from "clic/server.js";
import { cell, state, update } from "clic/state.js";

export const isLive = () => document.body.classList.contains("is-live");
/** @type {Set<number> | null} */
let only = null;

/** @param {Partial<Listing>} changes */
function list(changes) {
  const { table } = state.view, listing = { ...state.listing, ...changes };
  return update({ listing, rows: arranged(table, readFilter(table, listing.filter), listing).filter((row) => only?.has(row) ?? true) });
}

export const setLook = (/** @type {Partial<Look>} */ changes) => (isLive() ? act("look", changes) : update({ look: { ...state.look, ...changes } }));
export const sortBy = (/** @type {Order} */ order) => (isLive() ? act("sort", order) : list(order));
export const filterBy = (/** @type {Filter} */ filter) => (isLive() ? act("filter", filter) : list({ filter: filter.text }));

/** Keep the table to these rows, or to none in particular. @param {Set<number> | null} rows */
export function listOnly(rows) {
  if (isLive()) return act("only", { text: rows ? ruleFor(rows, true) : "" });
  only = rows;
  return list({ only: rows ? "selected" : "" });
}

/** A rule that passes these rows of the table, or their blobs. @param {Set<number>} rows @param {boolean} isForTable */
export function ruleFor(rows, isForTable) {
  if (state.view.runs.length < 2) return `@id in [${[...rows].map((row) => JSON.stringify(cell(row, "id"))).join(", ")}]`;
  const { runs, table } = state.view;
  const timesOf = (/** @type {number} */ row) => ["rt1_min", "rt2_s"].map((time) => `${runs[0].blobOfRow[row] < 0 ? "registered" : "analyzed"}_${time}`).filter((header) => cell(row, header) !== null);
  const tests = [...rows].map((row) => {
    const own = timesOf(row).map((header) => Number(cell(row, header))), side = +(runs[0].blobOfRow[row] < 0);
    const near = timesOf(row).map((header, d) => `Abs(${isForTable ? `@${header}` : `Retention(${d + 1})`} - ${+own[d].toFixed(6)}) < 1e-5`);
    const isThere = (/** @type {number} */ other) => ["analyzed", "registered"].some((run) => ["rt1_min", "rt2_s"].every((time, d) => d >= own.length || Math.abs(Number(cell(other, `${run}_${time}`) ?? NaN) - own[d]) < 2e-5));
    // Another row can have the same times.
    if ([...table.columns[0].keys()].some((other) => other !== row && isThere(other))) {
      near.push(isForTable ? `@diff_volume = ${cell(row, "diff_volume")}` : `@id = ${runs[side].ids[runs[side].blobOfRow[row]]}`);
    }
    return near.join(" & ");
  });
  return tests.join(" | ");
}

/** @param {number} row -1 for none @param {boolean} adds @param {Pair | null} point */
export function choose(row, adds, point) {
  const selected = new Set(adds ? state.selected : []);
  if (row >= 0 && !selected.delete(row)) selected.add(row);
  return update({ selected, current: row, point });
}
