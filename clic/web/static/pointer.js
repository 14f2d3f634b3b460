// Pointing at the image, by mouse, finger or keys: reading values, choosing blobs, drawing, and moving corners.

import { choose, filterBy, listOnly } from "clic/actions.js";
import { DIFFERENCES, valuesOf } from "clic/colours.js";
import { $, brief, field } from "clic/dom.js";
import { panels, pixelAt, rowAt, shownRange, under } from "clic/places.js";
import { act } from "clic/server.js";
import { cell, state, update, watch } from "clic/state.js";

/** @typedef {{panel: import("clic/places.js").Panel, times: Pair}} At */

const CLICK = 4, CLOSING = 7;
/** @type {Record<string, string>} */
const HELP = {
  rectangle: "Drag from corner to corner. Or use the arrow keys, and press Enter at two corners.",
  polygon: "Click each corner, and the last or the first once more. Or use the arrow keys and Enter. Esc cancels.",
  line: "Click two points of the line at which to split the peak. Esc cancels.",
};
/** @type {Record<string, Pair>} */
const ARROWS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] };

/** @param {At} at */
function showReadout(at) {
  const { runs, scaling } = state.view, { name } = at.panel, pixel = pixelAt(at.times), parts = [`${at.times[0].toFixed(2)} min, ${at.times[1].toFixed(2)} s`];
  if (pixel >= 0) {
    const [own, other] = runs.map((run) => run.signal[pixel]), factor = scaling?.heights ?? 1;
    parts.push(`${scaling ? "Analyzed" : "Intensity"} ${brief(own)}`);
    if (scaling) parts.push(`Reference ${brief(other)} as ${factor === 1 ? "registered" : "registered and scaled"}, ${brief(state.view.measured[pixel])} as measured`);
    if (DIFFERENCES[name] || name.endsWith("ions")) parts.push(`${DIFFERENCES[name]?.[0] ?? "Value"} ${brief(valuesOf(name)[pixel])}`);
  }
  $("readout").textContent = [...parts, cell(rowAt(at), "name") ?? ""].join("     ");
}

/** A row that the table's filter hides is brought back. @param {At} at @param {boolean} adds */
function pick(at, adds) {
  const row = rowAt(at);
  showReadout(at);
  if (row >= 0 && !Array.from(state.rows).includes(row)) {
    field("filter").value = "";
    if (state.listing.filter) filterBy({ text: "", headers: [] });
    if (state.listing.only) listOnly(null);
  }
  choose(row, adds, at.times);
}

/** @type {(a: Pair, b: Pair) => Pair[]} */
const rectangle = (a, b) => (a[0] !== b[0] && a[1] !== b[1] ? [a, [b[0], a[1]], b, [a[0], b[1]]] : [a]);

/** The class of a handle, with that corner moved. @param {string} handle @param {(times: Pair) => Pair} move */
function moved(handle, move) {
  const [id, corner] = handle.split(" ").map(Number), shape = state.dragged ?? state.steps.classes.find((each) => each.id === id);
  return shape ? { ...shape, corners: shape.corners.map((times, at) => (at === corner ? move(times) : times)) } : null;
}

async function drop() {
  const shape = state.dragged;
  if (shape) await act("change-class", { id: shape.id, corners: shape.corners });
  if (state.dragged === shape) update({ dragged: null });
}

/** @param {(corners: Pair[]) => unknown} onDrawn */
export function startPointer(onDrawn) {
  /** @type {{event: PointerEvent, at: At, handle?: string} | null} */
  let pressed = null;
  const handleOf = (/** @type {Event} */ event) => /** @type {HTMLElement} */ (event.target).dataset?.corner;

  /** @param {Pair[]} corners */
  function finish(corners) {
    if (corners.length < (state.tool === "line" ? 2 : 3)) return;
    update({ sketch: [], tool: "zoom" });
    onDrawn(corners);
  }

  /** @param {At} at */
  function addCorner({ panel, times }) {
    const { sketch } = state, [x, y] = panel.place(times), isHere = (/** @type {Pair} */ corner) => Math.hypot(panel.place(corner)[0] - x, panel.place(corner)[1] - y) < CLOSING;
    if (state.tool === "rectangle" && sketch.length) finish(rectangle(sketch[0], times));
    else if (state.tool === "line" && sketch.length) !isHere(sketch[0]) && finish([sketch[0], times]);
    else if (sketch.length && (isHere(sketch[0]) || isHere(sketch[sketch.length - 1]))) finish(sketch);
    else update({ sketch: [...sketch, times] });
  }

  $("flat").addEventListener("pointerdown", (event) => {
    const at = under(event);
    pressed = at && !event.button ? { event, at, handle: handleOf(event) } : null;
    if (pressed?.handle) update({ dragged: null }), $("flat").setPointerCapture(event.pointerId);
  }, true);
  // Plotly covers the page while a button is down, so the rest is heard on the document.
  document.addEventListener("pointermove", (event) => {
    const at = state.tab === "flat" && under(event, pressed?.at.panel);
    if (!at) return;
    if (pressed?.handle) update({ dragged: moved(pressed.handle, () => at.times) });
    else if (pressed && state.tool === "rectangle") update({ sketch: rectangle(pressed.at.times, at.times) });
    if (!HELP[state.tool]) showReadout(at);
  });
  document.addEventListener("pointerup", (event) => {
    if (!pressed) return;
    const { at, handle } = pressed, isClick = Math.hypot(event.clientX - pressed.event.clientX, event.clientY - pressed.event.clientY) < CLICK;
    pressed = null;
    if (handle) drop();
    else if (!isClick) state.tool === "rectangle" && finish(state.sketch);
    else if (HELP[state.tool]) addCorner(at);
    else pick(at, event.ctrlKey || event.metaKey);
  }, true);
  document.addEventListener("pointercancel", () => (pressed = null));

  $("flat").onkeydown = (event) => {
    const [panel] = panels(), handle = handleOf(event), arrow = ARROWS[event.key], times = state.point ?? panel.times([panel.width / 2, panel.height / 2]);
    const stepped = (/** @type {Pair} */ from) => panel.times(/** @type {Pair} */ (panel.place(from).map((x, d) => Math.min(Math.max(x + arrow[d] * (event.shiftKey ? 1 : 8), 0), d ? panel.height : panel.width))));
    const zoom = event.ctrlKey || event.metaKey ? undefined : { "+": 0.5, "=": 0.5, "-": 2 }[event.key];
    if (arrow && handle) update({ dragged: moved(handle, stepped) });
    else if (arrow) update({ point: stepped(times), current: -1 }), showReadout({ panel, times: stepped(times) });
    else if (zoom) update({ range: shownRange().map(([low, high], d) => [times[d] - (zoom * (high - low)) / 2, times[d] + (zoom * (high - low)) / 2]) });
    else if (event.key === "Enter" && !handle) HELP[state.tool] ? addCorner({ panel, times }) : pick({ panel, times }, event.ctrlKey);
    else return;
    event.preventDefault();
  };
  $("flat").onkeyup = (event) => void (ARROWS[event.key] && drop());
  document.addEventListener("keydown", (event) => void (event.key === "Escape" && HELP[state.tool] && update({ sketch: [], tool: "zoom" })));

  watch(["tool"], () => {
    $("pen").hidden = !HELP[state.tool];
    $("readout").textContent = HELP[state.tool] ?? "Click a peak or any point. Drag or scroll to zoom.";
    if (HELP[state.tool]) $("flat").focus({ preventScroll: true });
  });
  // Redrawing would interrupt a drag.
  setInterval(() => state.look.picture === "flicker" && state.tab === "flat" && !pressed && update({ flicker: state.flicker + 1 }), 600);
}
