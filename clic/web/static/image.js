// The flat view: the image or the bubbles, and the outlines of the selected blobs.

import { DIFFERENCES, drawLegend, pictureOf } from "clic/colours.js";
import { $, brief, element } from "clic/dom.js";
import { domainOf, margins, placeOf, radiiOf, runsIn, shownImages, shownRange, wholeRange } from "clic/places.js";
import { SIDES, draw } from "clic/plots.js";
import { state, update, watch } from "clic/state.js";

const AXIS_TITLES = ["First dimension (min)", "Second dimension (s)"];

/** The edges between the pixels of the selected blobs and all others; or rings around their bubbles. @param {Run} run */
function outline(run) {
  const { grid, runs } = state.view, { selected } = state;
  if (!grid) {
    const places = [...selected].map((row) => placeOf(row, [run]));
    return { x: places.map((each) => each[0]), y: places.map((each) => each[1]), mode: "markers", marker: { size: 16, symbol: "circle-open", color: "#111" } };
  }
  const x = /** @type {(number | null)[]} */ ([]), y = x.slice(), [width, height] = grid.shape, rows = run.rowOfPixel;
  /** @type {(m1: number, n1: number, m2: number, n2: number) => void} */
  const edge = (m1, n1, m2, n2) => {
    x.push(grid.first[0] + (m1 - 0.5) * grid.step[0], grid.first[0] + (m2 - 0.5) * grid.step[0], null);
    y.push(grid.first[1] + (n1 - 0.5) * grid.step[1], grid.first[1] + (n2 - 0.5) * grid.step[1], null);
  };
  const isIn = (/** @type {number} */ row) => row >= 0 && selected.has(row);
  for (let m = 0; m < (selected.size ? width : 0); m++) {
    for (let n = 0, i = m * height, from = [-1, -1]; n < height; n++, i++) {
      if (!isIn(rows[i])) continue;
      const row = rows[i], isLast = n === height - 1 || rows[i + 1] !== row;
      if (!n || rows[i - 1] !== row) edge(m, n, m + 1, n);
      if (isLast) edge(m, n + 1, m + 1, n + 1);
      // The upright edges are long, and are drawn in one piece each.
      for (const side of [0, 1]) {
        const beside = i + (side ? height : -height);
        if (rows[beside] === row) continue;
        if (from[side] < 0) from[side] = n;
        if (isLast || rows[beside + 1] === row) edge(m + side, from[side], m + side, n + 1), (from[side] = -1);
      }
    }
  }
  return { x, y, mode: "lines", line: { color: run === runs[0] ? "#ffe14d" : "#ff9de6", width: 1.3 } };
}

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
    return runsIn(name).flatMap((run) => [...(grid ? [] : [bubbles(run)]), { name: "outline", ...outline(run) }].map((trace) => ({ ...trace, xaxis })));
  });
  $("captions").replaceChildren(...names.map((name) => element("span", caption(name, titles))));
  if (grid) drawLegend(pictureOf(names[0]).legend);
  return draw($("plot"), traces, layout, { scrollZoom: true, doubleClick: false });
}

/** @param {string[]} titles */
export function startImage(titles) {
  const plot = /** @type {Plot} */ ($("plot"));
  watch(["view", "look", "passing", "ions", "selected", "range", "tool", "tab", "flicker", "size"], () => !$("flat").hidden && drawFlat(titles));
  plot.on("plotly_relayout", () => update({ range: ["xaxis", "yaxis"].map((axis) => [...(plot.layout?.[axis].range ?? [0, 1])]) }));
  plot.on("plotly_relayouting", () => $("overlay").replaceChildren());
}
