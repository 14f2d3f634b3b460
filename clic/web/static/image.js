// The flat view: the image, or the bubbles of peak tables.

import { DIFFERENCES, drawLegend, pictureOf } from "clic/colours.js";
import { $, brief, element } from "clic/dom.js";
import { domainOf, margins, radiiOf, runsIn, shownImages, shownRange, wholeRange } from "clic/places.js";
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

/** @param {string[]} titles */
function drawFlat(titles) {
  const { grid } = state.view, names = shownImages(), [[left, right], [bottom, top]] = wholeRange();
  const axis = (/** @type {number} */ d) => ({ range: [...shownRange()[d]], title: { text: AXIS_TITLES[d], standoff: 6 }, ticks: "outside", showgrid: !grid, zeroline: false });
  /** @type {Record<string, any>} */
  const layout = { margin: { ...margins(), autoexpand: false }, hovermode: false, images: [], yaxis: axis(1), dragmode: state.tool === "pan" ? "pan" : "zoom" };
  const traces = names.flatMap((name, panel) => {
    const xaxis = panel ? "x2" : "x", place = { xref: xaxis, yref: "y", x: left, y: top, sizex: right - left, sizey: top - bottom };
    layout[panel ? "xaxis2" : "xaxis"] = { ...axis(0), domain: domainOf(panel), ...(panel && { matches: "x" }) };
    if (grid) layout.images.push({ source: pictureOf(name).source, ...place, sizing: "stretch", layer: "below" });
    return grid ? [{ x: [], y: [], xaxis }] : runsIn(name).map((run) => ({ ...bubbles(run), xaxis }));
  });
  $("captions").replaceChildren(...names.map((name) => element("span", caption(name, titles))));
  if (grid) drawLegend(pictureOf(names[0]).legend);
  return draw($("plot"), traces, layout, { scrollZoom: true, doubleClick: false });
}

/** @param {string[]} titles */
export function startImage(titles) {
  const plot = /** @type {Plot} */ ($("plot"));
  watch(["view", "look", "passing", "ions", "range", "tool", "tab", "flicker", "size"], () => !$("flat").hidden && drawFlat(titles));
  plot.on("plotly_relayout", () => update({ range: ["xaxis", "yaxis"].map((axis) => [...(plot.layout?.[axis].range ?? [0, 1])]) }));
  plot.on("plotly_relayouting", () => $("overlay").replaceChildren());
}
