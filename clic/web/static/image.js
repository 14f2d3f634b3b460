// The flat view: the image, or the bubbles of peak tables.

import { DIFFERENCES, drawLegend, pictureOf } from "clic/colours.js";
import { $, brief, element } from "clic/dom.js";
import { domainOf, margins, panels, radiiOf, runsIn, shownImages, shownRange, wholeRange } from "clic/places.js";
import { SIDES, draw } from "clic/plots.js";
import { state, update, watch } from "clic/state.js";

const AXIS_TITLES = ["First dimension (min)", "Second dimension (s)"];

/** @param {Run} run */
function bubbles(run) {
  const marker = { size: Array.from(radiiOf(run), (radius) => 2 * radius), color: SIDES[state.view.runs.indexOf(run)], opacity: 0.45, line: { width: 0 } };
  return { name: "bubbles", x: run.rt1, y: run.rt2.map((time) => time || 0), mode: "markers", marker };
}

/** @param {string} name @param {string[]} titles */
function caption(name, titles) {
  const { runs, scaling } = state.view, own = runsIn(name), side = runs.indexOf(own[0]);
  if (own.length > 1) return DIFFERENCES[name]?.[0] ?? "Analyzed in blue, reference in orange";
  const scaled = side && scaling?.heights !== 1 ? `, scaled by ${brief(scaling?.heights)}` : "";
  const what = name === "selection" ? `, where ${state.steps.selection?.text}` : name.endsWith("ions") ? `: ${state.steps.ion}` : "";
  return (runs.length > 1 ? ["Analyzed: ", "Reference: "][side] : "") + titles[side] + scaled + what;
}

/** The picture lies under the plot, which would need it as a PNG: that is slow to make and to read.
 * @param {import("clic/places.js").Panel} panel */
function framed({ name, x, y, width, height, place }) {
  const [[left, right], [bottom, top]] = wholeRange(), [from, to] = [place([left, top]), place([right, bottom])], frame = element("div");
  /** @type {(left: number, top: number, width: number, height: number) => string} */
  const box = (left, top, width, height) => `left: ${left}px; top: ${top}px; width: ${width}px; height: ${height}px`;
  frame.style.cssText = box(x, y, width, height);
  frame.appendChild(pictureOf(name).canvas).style.cssText = box(from[0], from[1], to[0] - from[0], to[1] - from[1]);
  return frame;
}

/** @param {string[]} titles */
function drawFlat(titles) {
  const { grid } = state.view, names = shownImages();
  const axis = (/** @type {number} */ d) => ({ range: [...shownRange()[d]], title: { text: AXIS_TITLES[d], standoff: 6 }, ticks: "outside", showgrid: !grid, zeroline: false });
  /** @type {Record<string, any>} */
  const layout = { margin: { ...margins(), autoexpand: false }, hovermode: false, paper_bgcolor: "#0000", plot_bgcolor: "#0000", yaxis: axis(1), dragmode: state.tool === "pan" ? "pan" : "zoom" };
  const traces = names.flatMap(/** @returns {object[]} */ (name, panel) => {
    const xaxis = panel ? "x2" : "x";
    layout[panel ? "xaxis2" : "xaxis"] = { ...axis(0), domain: domainOf(panel), ...(panel && { matches: "x" }) };
    return grid ? [{ x: [], y: [], xaxis }] : runsIn(name).map((run) => ({ ...bubbles(run), xaxis }));
  });
  $("captions").replaceChildren(...names.map((name) => element("span", caption(name, titles))));
  if (grid) drawLegend(pictureOf(names[0]).legend);
  return draw($("plot"), traces, layout, { scrollZoom: true, doubleClick: false });
}

/** @param {string[]} titles */
export function startImage(titles) {
  const plot = /** @type {Plot} */ ($("plot"));
  let isDragging = false;
  watch(["view", "look", "passing", "ions", "range", "tool", "tab", "flicker", "size"], () => {
    if ($("flat").hidden) return;
    if (state.view.grid) $("pictures").replaceChildren(...panels().map(framed));
    return isDragging || drawFlat(titles);
  });
  /** @param {Record<string, number>} ends */
  const rangeIn = (ends) => shownRange().map((old, d) => /** @type {Pair} */ (old.map((end, at) => ends[`${"xy"[d]}axis.range[${at}]`] ?? ends[`${"xy"[d]}axis2.range[${at}]`] ?? end)));
  plot.on("plotly_relayout", (ends) => ((isDragging = false), update({ range: rangeIn(ends) })));
  // While it pans or scrolls, Plotly draws itself. A box that is dragged for zooming moves nothing yet.
  plot.on("plotly_relayouting", (ends) => (state.tool === "pan" || !$("plot").querySelector(".zoombox")) && ((isDragging = true), update({ range: rangeIn(ends) })));
}
