// The view of a study: the runs' scores, and the volcano with its table and each compound's values.

import { $, brief, field } from "clic/dom.js";
import { arranged, readFilter } from "clic/listing.js";
import { saidLine } from "clic/made.js";
import { memberPanels } from "clic/members.js";
import { SIDES, draw, drawSpectra, plain, spectrumIn } from "clic/plots.js";
import { makeTable } from "clic/table.js";

const USUAL_Q = 0.05, MOST_LABELS = 10, LABEL_APART = [0.16, 0.06];
const MARGIN = { l: 56, r: 16, t: 16, b: 44 };

/** @type {StudyData} */
let data;
/** @type {string[]} */
let runNames;
/** @type {() => void} */
let drawTable;
const state = {
  design: /** @type {Design} */ ({}),
  table: /** @type {Table} */ ({ headers: [], columns: [] }),
  rows: /** @type {number[]} */ ([]),
  order: { sort: "", descending: false, absolute: false, filter: "" },
  current: -1,
  isPrinting: false,
};
const column = (/** @type {string} */ header) => /** @type {number[]} */ (state.table.columns[state.table.headers.indexOf(header)]);
const axis = (/** @type {string} */ text) => ({ title: { text, standoff: 6 }, zeroline: false, ticks: "outside", automargin: true });

/** A file's name without its folders and extensions, and without the start that all have. @param {string[]} files */
function shortNames(files) {
  const stems = files.map((file) => file.replace(/^.*[\\/]/, "").replace(/(\.[a-z]\w{0,4})+$/i, ""));
  const shared = stems.reduce((start, stem) => [...start].filter((_, at) => stem.startsWith(start.slice(0, at + 1))).join("")).replace(/[^_\- ]*$/, "");
  return new Set(stems).size < stems.length ? files : stems.map((stem) => stem.slice(shared.length) || stem);
}

/** The runs of each class, and those of none. */
function classes() {
  const { names, labels, colours } = state.design;
  const every = [...names, "no class"].map((name, at) => ({ name, runs: [...data.files.keys()].filter((run) => (labels[run] < 0 ? names.length : labels[run]) === at) }));
  return every.map((each, at) => ({ ...each, color: colours[at] ?? "#b6bfca" })).filter((each) => each.runs.length);
}

/** Of these points in their order, those whose names have room. @param {number[]} points @param {number[]} x @param {number[]} y */
function spaced(points, x, y) {
  const spans = [x, y].map((all) => Math.max(...all.filter(Number.isFinite)) - Math.min(...all.filter(Number.isFinite))), kept = /** @type {number[]} */ ([]);
  const across = (LABEL_APART[0] * 600) / $("scores").clientWidth;
  for (const at of points) if (kept.every((other) => Math.abs(x[at] - x[other]) > across * spans[0] || Math.abs(y[at] - y[other]) > LABEL_APART[1] * spans[1])) kept.push(at);
  return kept;
}

function drawScores() {
  const { x, y, explained } = data.scores, outward = [...x.keys()].sort((a, b) => Math.hypot(x[b], y[b]) - Math.hypot(x[a], y[a])), named = new Set(spaced(outward, x, y));
  const traces = classes().map(({ name, runs, color }) => ({
    name: plain(name),
    x: runs.map((run) => x[run]),
    y: runs.map((run) => y[run]),
    text: runs.map((run) => (named.has(run) ? plain(runNames[run]) : "")),
    hovertext: runs.map((run) => plain(data.files[run])),
    hoverinfo: "text+name",
    mode: "markers+text",
    textposition: "top center",
    textfont: { size: 10 },
    cliponaxis: false,
    marker: { color, size: 10 },
  }));
  const [xaxis, yaxis] = [0, 1].map((at) => axis(`PC${at + 1} (${brief(explained[at] ?? 0, 2)} %)`));
  return draw($("scores"), traces, { margin: MARGIN, xaxis, yaxis, showlegend: true, legend: { orientation: "h", y: 1.02, yanchor: "bottom" } });
}

function drawVolcano() {
  const highest = column("highest_in"), groups = state.design.names;
  const [fold, p, q, names] = [highest ? "log2_range" : "log2_fold", "p", "q", "compound"].map(column), height = p.map((each) => (each === null ? NaN : -Math.log10(each || 1e-300)));
  const tested = state.rows.filter((row) => p[row] !== null && typeof fold[row] === "number"), found = tested.filter((row) => q[row] < USUAL_Q).sort((a, b) => p[a] - p[b]);
  /** @param {number[]} rows @param {object} marker */
  const points = (rows, marker) => ({ x: rows.map((row) => fold[row]), y: rows.map((row) => height[row]), customdata: rows, hovertext: rows.map((row) => plain(names[row])), hoverinfo: "text", mode: "markers", marker, showlegend: false });
  const traces = [
    points(tested.filter((row) => !(q[row] < USUAL_Q)), { color: "#b6bfca", size: 5 }),
    ...(highest
      ? groups.map((name, at) => ({ ...points(found.filter((row) => String(highest[row]) === name), { color: state.design.colours[at], size: 8 }), name: `highest in ${plain(name)}`, showlegend: true }))
      : [points(found, { color: found.map((row) => SIDES[+(fold[row] > 0)]), size: 8 })]),
    points(tested.filter((row) => row === state.current), { color: "#111", size: 15, symbol: "circle-open" }),
  ];
  const annotations = spaced(found.slice(0, MOST_LABELS), fold, height).map((row) => ({ x: fold[row], y: height[row], text: plain(String(names[row]).slice(0, 24)), showarrow: false, yshift: 13, font: { size: 10 } }));
  const [first, second] = state.design.names.map(plain), yaxis = axis(`−log₁₀ p; in colour, q < ${USUAL_Q}`);
  return draw($("volcano"), traces, { margin: MARGIN, annotations, xaxis: axis(highest ? "log₂ of the highest group's mean over the lowest's" : `log₂ fold change: ${second} over ${first}`), yaxis, showlegend: !!highest, legend: { orientation: "h", y: 1.02, yanchor: "bottom" }, hovermode: "closest", uirevision: state.design.by });
}

function drawCompound() {
  const { compounds, files } = data, { current: row } = state, count = column("compound").length;
  if (!compounds || row < 0) return;
  $("compound").textContent = `${column("compound")[row]}, at ${brief(column("rt1_min")[row])} min`;
  const traces = classes().map(({ runs, color }, at) => {
    const y = runs.map((run) => compounds.volumes[run * count + row]), hovertext = runs.map((run, n) => `${plain(files[run])}: ${y[n] === 0 ? "absent" : brief(y[n])}`);
    return { x: runs.map((_, n) => at + 0.5 * ((n + 0.5) / runs.length - 0.5)), y, hovertext, hoverinfo: "text", mode: "markers", marker: { color, size: 8, symbol: y.map((each) => (each ? "circle" : "circle-open")) } };
  });
  const xaxis = { ...axis("An open circle is an absent peak"), range: [-0.6, traces.length - 0.4], tickvals: [...traces.keys()], ticktext: classes().map(({ name }) => plain(name)), showgrid: false };
  $("spectrum").hidden = !compounds.spectra;
  draw($("values"), traces, { margin: MARGIN, xaxis, yaxis: { ...axis(plain(compounds.unit).replace(", ", ",<br>")), rangemode: "tozero" } });
  drawSpectra($("spectrum"), [spectrumIn(compounds.spectra, row)]);
  $("members").replaceChildren(...memberPanels(compounds.peaks, row, [column("rt1_min")[row], column("rt2_s")[row]], runNames));
}

/** @param {Partial<typeof state>} changes */
function update(changes) {
  const { compounds } = data, { design, order } = Object.assign(state, changes), own = [compounds?.table, design.table].filter((each) => !!each);
  $("scores").hidden = !data.scores.x.length;
  if (data.scores.x.length) drawScores();
  $("call").textContent = design.call;
  $("design-said").replaceChildren(...design.said.map(saidLine));
  if (($("findings").hidden = !compounds)) return;
  state.table = { headers: own.flatMap((each) => each.headers), columns: own.flatMap((each) => each.columns) };
  state.rows = arranged(state.table, readFilter(state.table, order.filter), order);
  if (state.current < 0) state.current = state.rows[0] ?? -1;
  if (!($("volcano").hidden = !design.table)) drawVolcano().then(listen);
  drawTable();
  drawCompound();
}

let isListening = false;
function listen() {
  if (!isListening) /** @type {Plot} */ ($("volcano")).on("plotly_click", ({ points }) => update({ current: points[0].customdata }));
  isListening = true;
}

/** @param {Design} design */
function useDesign(design) {
  field("filter").value = "";
  update({ design, current: -1, order: { sort: design.table ? "p" : "", descending: false, absolute: false, filter: "" } });
}

function leadingColumns() {
  const means = state.design.table ? state.design.names.map((name) => `${name}_mean`) : ["rt1_min", "rt2_s", "found", "volume"];
  return ["compound", "log2_fold", "highest_in", "lowest_in", "log2_range", "p", "q", ...means, "flags"];
}

/** Gives what draws the view again for the paper, or for the screen. @param {StudyData} given */
export function startStudy(given) {
  [data, runNames] = [given, shortNames(given.files)];
  drawTable = makeTable(() => ({ ...state, leading: leadingColumns(), selected: new Set([state.current].filter((row) => row >= 0)), noun: "compounds" }), {
    sort: (order) => update({ order: { ...state.order, ...order } }),
    filter: ({ text }) => update({ order: { ...state.order, filter: text } }),
    choose: (current) => update({ current }),
  });
  $("scores-said").replaceChildren(...data.scores.said.filter((each) => each.severity !== "note").map(saidLine));
  $("design-bar").hidden = !data.designs.length;
  $("design").append(...data.designs.map(({ by }, at) => new Option(by, String(at))));
  $("design").onchange = () => useDesign(data.designs[+field("design").value]);
  useDesign(data.designs[0] ?? { by: "", call: "", labels: data.files.map(() => 0), names: ["all runs"], colours: [SIDES[0]], table: null, said: [] });
  window.onresize = () => update({});
  return (/** @type {boolean} */ isPrinting) => update({ isPrinting });
}
