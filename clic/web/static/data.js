// The page's state, and reading what clic/web/payload.py packed.

const $ = (id) => document.getElementById(id);
const page = JSON.parse($("data").textContent);
const state = { view: null, tab: "flat", tool: "zoom", selected: new Set(), current: -1, range: null, flicker: 0 };

/** Text from users' files enters the page only through this, as text. */
function element(tag, text = "", className = "") {
  return Object.assign(document.createElement(tag), { textContent: text, className });
}

async function unpack(value) {
  if (value === null || typeof value !== "object") return value;
  if (!value.packed) {
    const parts = Object.keys(value).filter((key) => key !== "table" && key !== "palette");
    await Promise.all(parts.map(async (key) => (value[key] = await unpack(value[key]))));
    return value;
  }
  const text = atob(value.data);
  const deflated = new Uint8Array(text.length);
  for (let i = 0; i < text.length; i++) deflated[i] = text.charCodeAt(i);
  const stream = new Blob([deflated]).stream().pipeThrough(new DecompressionStream("deflate"));
  const planes = new Uint8Array(await new Response(stream).arrayBuffer());
  const count = planes.length / 4;
  const bytes = new Uint8Array(planes.length);
  for (let rank = 0; rank < 4; rank++) for (let i = 0; i < count; i++) bytes[4 * i + rank] = planes[rank * count + i];
  return value.packed === "float" ? new Float32Array(bytes.buffer) : new Int32Array(bytes.buffer);
}

function brief(value, digits = 4) {
  if (typeof value !== "number") return value ?? "";
  if (Number.isNaN(value)) return "no data";
  const size = Math.abs(value);
  if (size >= 1e9 || (size && size < 1e-4)) return value.toExponential(digits - 1);
  return Number(size >= 1e4 && digits > 4 ? value.toFixed(0) : value.toPrecision(digits)).toLocaleString("en-US", { maximumFractionDigits: 8 });
}

const cell = (row, header) => state.view.table.columns[state.view.table.headers.indexOf(header)]?.[row];

/** Where a row's peak is drawn: at its analyzed times, or else at its registered ones. */
function placeOf(row) {
  const run = state.view.runs.find((each) => each.blobOfRow[row] >= 0);
  return [run.rt1[run.blobOfRow[row]], run.rt2[run.blobOfRow[row]]];
}
