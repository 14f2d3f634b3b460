// The table of peaks, of which only the rows in sight are drawn, and the spectra of the chosen one.

const ROW_HEIGHT = 24;
const LEADING = ["name", "status", "relative_diff", "analyzed_volume", "reference_volume", "analyzed_rt1_min", "analyzed_rt2_s"];
const listing = { rows: [], columns: [], sortBy: null, isDescending: false };

/** The test of a row that the filter box stands for: a part of some text, or a limit such as `volume > 1e5`. */
function rowFilter(texts) {
  const { headers, columns } = state.view.table, words = $("filter").value.toLowerCase().trim();
  const [, header, sign, orEqual, number] = words.match(/^(.+?)\s*([<>])(=?)\s*(\S+)$/) ?? [];
  const cells = columns[headers.findIndex((each) => each.toLowerCase() === header)], limit = +number;
  if (!cells || Number.isNaN(limit)) return (row) => !words || texts.some((column) => String(column[row] ?? "").toLowerCase().includes(words));
  return (row) => typeof cells[row] === "number" && (cells[row] === limit ? !!orEqual : cells[row] < limit === (sign === "<"));
}

function arrangeTable() {
  const { headers, columns } = state.view.table;
  const texts = columns.filter((column) => column.some((value) => typeof value === "string"));
  const passes = rowFilter(texts);
  listing.rows = columns[0].map((_, row) => row).filter((row) => passes(row) && (!$("only-selected").checked || state.selected.has(row)));
  const keys = columns[headers.indexOf(listing.sortBy)], isEmpty = (value) => value === null || value === "";
  const compare = (a, b) => (typeof a === "number" && typeof b === "number" ? a - b : String(a).localeCompare(b));
  if (keys) listing.rows.sort((a, b) => isEmpty(keys[a]) - isEmpty(keys[b]) || compare(keys[a], keys[b]) * (listing.isDescending ? -1 : 1));

  const ordered = [...new Set([...LEADING.filter((header) => headers.includes(header)), ...headers])];
  listing.columns = ordered.map((header) => ({ header, cells: columns[headers.indexOf(header)] }));
  const head = element("tr");
  for (const column of listing.columns) {
    column.className = texts.includes(column.cells) ? "text" : "";
    const title = head.appendChild(element("th", column.header, column.className));
    if (column.header === listing.sortBy) title.setAttribute("aria-sort", listing.isDescending ? "descending" : "ascending");
    title.onclick = () => {
      Object.assign(listing, { isDescending: column.header === listing.sortBy && !listing.isDescending, sortBy: column.header });
      arrangeTable();
    };
  }
  $("rows").querySelector("thead").replaceChildren(head);
  drawRows();
}

function drawRows() {
  const { rows, columns } = listing, inSight = Math.ceil($("rows").clientHeight / ROW_HEIGHT) + 6;
  const first = Math.max(0, Math.min(Math.floor($("rows").scrollTop / ROW_HEIGHT) - 3, rows.length - inSight));
  const spacer = (count) => Object.assign(element("tr"), { style: `height: ${Math.max(count, 0) * ROW_HEIGHT}px` });
  const lines = rows.slice(first, first + inSight).map((row) => {
    const line = element("tr", "", state.selected.has(row) ? "peak selected" : "peak");
    line.append(...columns.map(({ cells, className }) => element("td", brief(cells[row], 5), className)));
    line.onclick = (event) => (event.shiftKey ? chooseUpTo(row) : chooseRow(row, event.ctrlKey || event.metaKey, false));
    return line;
  });
  $("rows").querySelector("tbody").replaceChildren(spacer(first), ...lines, spacer(rows.length - first - inSight));
  $("count").textContent = `${brief(rows.length, 9)} of ${brief(columns[0].cells.length, 9)} peaks` + (state.selected.size ? `, ${state.selected.size} selected` : "");
  $("mask-peaks").disabled = !state.selected.size;
}

function chooseRow(row, adds, reveal) {
  if (!adds) state.selected.clear();
  if (row >= 0 && !state.selected.delete(row)) state.selected.add(row);
  state.current = row;
  if (reveal && row >= 0 && !listing.rows.includes(row)) $("filter").value = "";
  selectionChanged();
  if (reveal && row >= 0) $("rows").scrollTop = (listing.rows.indexOf(row) - 2) * ROW_HEIGHT;
}

function chooseUpTo(row) {
  const [from, to] = [Math.max(listing.rows.indexOf(state.current), 0), listing.rows.indexOf(row)].sort((a, b) => a - b);
  for (const each of listing.rows.slice(from, to + 1)) state.selected.add(each);
  selectionChanged();
}

function selectionChanged() {
  arrangeTable();
  drawSpectra();
  if (state.tab === "flat") drawFlat();
}

function drawSpectra() {
  const row = state.current, { runs } = state.view, traces = [], annotations = [];
  runs.forEach(({ spectra, blobOfRow }, side) => {
    const blob = blobOfRow[row], sign = side ? -1 : 1, color = side ? "#e8830c" : "#0b6bcb";
    if (!spectra || !(blob >= 0)) return;
    const [x, relative] = [spectra.mz, spectra.relative].map((all) => Array.from(all.subarray(spectra.bounds[blob], spectra.bounds[blob + 1])));
    const y = relative.map((value) => (sign * value) / 10);
    traces.push({ type: "bar", x, y, width: 0.8, marker: { color, line: { color, width: 0.6 } }, hovertemplate: "m/z %{x}: %{y}<extra></extra>" });
    const labelled = [];
    x.slice(0, 6).forEach((mz, at) => {
      if (labelled.some((other) => Math.abs(other - mz) < 9)) return;
      labelled.push(mz);
      annotations.push({ x: mz, y: y[at], text: `${mz}`, showarrow: false, yshift: 8 * sign, font: { size: 10 } });
    });
  });
  const [rt1, rt2] = row < 0 ? [NaN] : placeOf(row);
  $("peak-name").textContent = row < 0 ? "Click a peak" : cell(row, "name") || `${rt1.toFixed(2)} min, ${rt2.toFixed(2)} s`;
  $("peak-note").textContent = row < 0 ? "" : !traces.length ? "no spectrum" : runs.length > 1 ? "analyzed above, reference below" : "";
  const yaxis = { range: [runs.length > 1 ? -125 : 0, 125], tickvals: [-100, 0, 100], ticktext: ["100", "0", "100"], fixedrange: true, visible: traces.length > 0 };
  const masses = traces.flatMap((trace) => trace.x);
  const xaxis = { range: traces.length ? [Math.min(...masses) - 12, Math.max(...masses) + 12] : [0, 1], title: { text: "m/z", standoff: 4 }, visible: traces.length > 0 };
  Plotly.react($("spectrum"), traces, { font: FONT, margin: { l: 36, r: 10, t: 4, b: 36 }, showlegend: false, barmode: "overlay", annotations, xaxis, yaxis }, { ...PLOT_CONFIG, doubleClick: "reset" });
}

/** The rows as they are filtered and sorted. Text is guarded against formulas, as in `save`. */
function saveCsv() {
  const { headers, columns } = state.view.table;
  const written = (value) => (typeof value !== "string" ? (value ?? "") : `"${value.replace(/^'*[=+\-@\t\r]/, "'$&").replaceAll('"', '""')}"`);
  const lines = [headers, ...listing.rows.map((row) => columns.map((column) => column[row]))].map((cells) => cells.map(written).join());
  const href = URL.createObjectURL(new Blob([`\ufeff${lines.join("\n")}\n`], { type: "text/csv" }));
  Object.assign(element("a"), { href, download: "table.csv" }).click();
}
