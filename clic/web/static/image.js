// The flat view: the image or the bubbles, outlines, the pointer, and drawing regions.

const FONT = { family: "system-ui, sans-serif", size: 12, color: "#475569" };
const AXIS_TITLES = ["First-dimension retention time (min)", "Second-dimension retention time (s)"];
const PLOT_CONFIG = { displayModeBar: false, responsive: true, scrollZoom: true, showTips: false, doubleClick: false };
let sketch = [];

function shownImages() {
  const choice = $("picture").value;
  return { both: ["analyzed", "reference"], flicker: [state.flicker % 2 ? "reference" : "analyzed"] }[choice] ?? [choice];
}

function wholeRange() {
  const { grid, runs } = state.view;
  if (grid) return [0, 1].map((d) => [grid.first[d] - grid.step[d] / 2, grid.first[d] + (grid.shape[d] - 0.5) * grid.step[d]]);
  return ["rt1", "rt2"].map((key) => {
    const times = runs.flatMap((run) => Array.from(run[key])).filter(Number.isFinite).sort((a, b) => a - b);
    const [low, high] = [times[0] ?? 0, times.at(-1) ?? 1], margin = 0.04 * (high - low) || 1;
    return [low - margin, high + margin];
  });
}

/** The edges between the pixels of the selected blobs and all others. */
function outline(run) {
  const x = [], y = [], { grid } = state.view;
  if (!state.selected.size) return { x, y };
  if (!grid) return { x: [...state.selected].map((row) => placeOf(row)[0]), y: [...state.selected].map((row) => placeOf(row)[1]) };
  const [width, height] = grid.shape, rows = run.rowOfPixel;
  const edge = (m1, n1, m2, n2) => {
    x.push(grid.first[0] + (m1 - 0.5) * grid.step[0], grid.first[0] + (m2 - 0.5) * grid.step[0], null);
    y.push(grid.first[1] + (n1 - 0.5) * grid.step[1], grid.first[1] + (n2 - 0.5) * grid.step[1], null);
  };
  for (let m = 0, i = 0; m < width; m++) {
    for (let n = 0; n < height; n++, i++) {
      const row = rows[i];
      if (row < 0 || !state.selected.has(row) || run.blobOfRow[row] < 0) continue;
      if (rows[i - height] !== row) edge(m, n, m, n + 1);
      if (rows[i + height] !== row) edge(m + 1, n, m + 1, n + 1);
      if (!n || rows[i - 1] !== row) edge(m, n, m + 1, n);
      if (n === height - 1 || rows[i + 1] !== row) edge(m, n + 1, m + 1, n + 1);
    }
  }
  return { x, y };
}

function bubbles(run, colour) {
  const largest = state.view.runs.reduce((most, each) => each.volume.reduce((a, b) => Math.max(a, b || 0), most), 1e-30);
  const size = Array.from(run.volume, (volume) => 4 + 34 * Math.max((volume || 0) / largest, 0) ** 0.25);
  return { name: "bubbles", x: run.rt1, y: run.rt2, mode: "markers", marker: { size, color: colour, opacity: 0.45, line: { width: 0 } } };
}

function drawFlat() {
  const { grid, runs } = state.view, names = shownImages(), whole = wholeRange(), range = state.range ?? whole;
  const axis = (d) => ({ range: [...range[d]], title: { text: AXIS_TITLES[d], standoff: 8 }, ticks: "outside", showgrid: !grid, zeroline: false });
  const layout = { font: FONT, margin: { l: 58, r: 12, t: 28, b: 46 }, showlegend: false, hovermode: false, images: [], yaxis: axis(1) };
  layout.dragmode = state.tool === "pan" ? "pan" : "zoom";
  const traces = [], captions = [];
  names.forEach((name, panel) => {
    const xaxis = panel ? "x2" : "x", own = { analyzed: [runs[0]], selection: [runs[0]], reference: [runs[1]] }[name] ?? runs;
    layout[panel ? "xaxis2" : "xaxis"] = { ...axis(0), domain: names.length > 1 ? [0.51 * panel, 0.49 + 0.51 * panel] : [0, 1], ...(panel && { matches: "x" }) };
    if (grid) {
      const [[left, right], [bottom, top]] = whole;
      const place = { xref: xaxis, yref: "y", x: left, y: top, sizex: right - left, sizey: top - bottom };
      layout.images.push({ source: pictureOf(name).source, ...place, sizing: "stretch", layer: "below" });
    }
    for (const run of own) {
      if (!grid) traces.push({ ...bubbles(run, run === runs[0] ? "#0b6bcb" : "#e8830c"), xaxis });
      const look = grid ? { mode: "lines", line: { color: run === runs[0] ? "#ffe14d" : "#ff9de6", width: 1.3 } } : { mode: "markers", marker: { size: 16, symbol: "circle-open", color: "#111" } };
      traces.push({ name: "outline", ...outline(run), ...look, xaxis });
    }
    traces.push({ x: sketch.map((p) => p[0]), y: sketch.map((p) => p[1]), mode: "lines+markers", fill: "toself", line: { color: "#38bdf8" }, fillcolor: "#38bdf833", xaxis });
    const legend = grid || own.length < 2 ? "" : ": analyzed in blue, reference in orange";
    captions.push(element("span", own.length > 1 ? $("picture").selectedOptions[0].text + legend : own[0].name + (name === "selection" ? ", selection image" : "")));
  });
  $("captions").replaceChildren(...captions);
  if (grid) drawLegend(pictureOf(names[0]).legend);
  return Plotly.react($("plot"), traces, layout, PLOT_CONFIG);
}

/** The times under the pointer, with the size of one screen pixel in them; or null outside the panels. */
function timesAt(event) {
  const range = state.range ?? wholeRange();
  for (const panel of $("plot").querySelectorAll(".nsewdrag")) {
    const box = panel.getBoundingClientRect();
    const share = [(event.clientX - box.left) / box.width, (box.bottom - event.clientY) / box.height];
    if (share.some((each) => each < 0 || each > 1)) continue;
    const spans = range.map(([low, high]) => high - low);
    return { times: share.map((each, d) => range[d][0] + each * spans[d]), dot: [spans[0] / box.width, spans[1] / box.height] };
  }
  return null;
}

function pixelAt(times) {
  const { grid } = state.view, [m, n] = times.map((time, d) => Math.round((time - grid.first[d]) / grid.step[d]));
  return m >= 0 && n >= 0 && m < grid.shape[0] && n < grid.shape[1] ? m * grid.shape[1] + n : -1;
}

function rowAt({ times, dot }) {
  const { grid, runs } = state.view;
  if (grid) return (shownImages()[0] === "reference" ? [runs[1]] : runs).map((run) => run.rowOfPixel[pixelAt(times)]).find((row) => row >= 0) ?? -1;
  let nearest = -1, least = 14;
  runs[0].blobOfRow.forEach((_, row) => {
    const distance = Math.hypot(...placeOf(row).map((time, d) => (time - times[d]) / dot[d]));
    if (distance < least) [nearest, least] = [row, distance];
  });
  return nearest;
}

function showReadout(event) {
  const at = timesAt(event), { grid, runs } = state.view, name = shownImages()[0];
  if (!at) return;
  const parts = [`${at.times[0].toFixed(2)} min, ${at.times[1].toFixed(2)} s`], pixel = grid ? pixelAt(at.times) : -1;
  if (pixel >= 0) {
    runs.forEach((run, side) => parts.push(`${runs.length > 1 ? ["Analyzed", "Reference"][side] : "Intensity"} ${brief(run.signal[pixel])}`));
    if (DIFFERENCES[name]) parts.push(`${DIFFERENCES[name][0]} ${brief(valuesOf(name)[pixel])}`);
  }
  $("readout").textContent = [...parts, cell(rowAt(at), "name") ?? ""].join("      ");
}

function useTool(tool) {
  state.tool = tool;
  for (const button of $("tools").children) button.classList.toggle("on", button.dataset.tool === tool);
  $("pen").hidden = tool === "zoom" || tool === "pan";
  if (!$("pen").hidden) sketch = [];
  if (tool === "polygon") $("readout").textContent = "Click each corner, and double-click the last.";
  return drawFlat();
}

function listenToImage() {
  let pressed = null;
  const finish = () => {
    if (sketch.length < 3) return;
    insertRegion(sketch);
    useTool("zoom");
  };
  const rectangleTo = (event) => {
    const [a, b] = [timesAt(pressed)?.times, timesAt(event)?.times];
    if (a && b && a[0] !== b[0] && a[1] !== b[1]) sketch = [a, [b[0], a[1]], b, [a[0], b[1]]];
    drawFlat();
  };
  $("flat").addEventListener("mousedown", (event) => (pressed = event), true);
  $("flat").addEventListener("mousemove", (event) => {
    if (state.tool !== "polygon") showReadout(event);
    if (pressed && state.tool === "rectangle") rectangleTo(event);
  });
  // Plotly covers the page while a button is down, so the release is heard on the document.
  document.addEventListener("mouseup", (event) => {
    const isClick = pressed && Math.hypot(event.clientX - pressed.clientX, event.clientY - pressed.clientY) < 4;
    const at = isClick && timesAt(event);
    if (pressed && state.tool === "rectangle") finish();
    else if (at && state.tool === "polygon" && event.detail < 2) sketch = [...sketch, at.times], drawFlat();
    else if (at && state.tool === "polygon") finish();
    else if (at) chooseRow(rowAt(at), event.ctrlKey || event.metaKey, true);
    pressed = null;
  }, true);
  $("plot").on("plotly_relayout", () => (state.range = ["xaxis", "yaxis"].map((axis) => [...$("plot").layout[axis].range])));
}
