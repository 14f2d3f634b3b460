// The viewer's one state. It changes only through `update`, and each part of the page redraws when what it watches has.

/** @type {Readonly<State>} */
export const state = {
  view: /** @type {any} */ (null),
  rows: [],
  passing: null,
  ions: null,
  percents: null,
  steps: { corrections: [], masks: [], selection: null, ion: "", classes: [], class_mode: "blob-peak" },
  look: { picture: "analyzed", colours: "green-red", scale: "log" },
  listing: { filter: "", only: "", sort: "", descending: false, absolute: false },
  script: "",
  said: [],
  canUndo: false,
  canRedo: false,
  tab: "flat",
  panel: "rules",
  tool: "zoom",
  mode: "blob-peak",
  range: null,
  selected: new Set(),
  current: -1,
  point: null,
  sketch: [],
  dragged: null,
  flicker: 0,
  resets: 0,
  size: [0, 0],
  isPrinting: false,
  messages: [],
  waiting: 0,
  working: "",
  lost: "",
};

/** @type {[(keyof State)[], () => unknown][]} */
const watchers = [];

/** Draw now, and whenever one of these changes. @param {(keyof State)[]} keys @param {() => unknown} draw */
export function watch(keys, draw) {
  watchers.push([keys, draw]);
  draw();
}

/** Resolves when all is drawn. @param {Partial<State>} changes */
export function update(changes) {
  const changed = /** @type {(keyof State)[]} */ (Object.keys(changes)).filter((key) => changes[key] !== state[key]);
  Object.assign(state, changes);
  return Promise.all(watchers.filter(([keys]) => keys.some((key) => changed.includes(key))).map(([, draw]) => draw()));
}

/** @param {number} row @param {string} header */
export const cell = (row, header, table = state.view.table) => table.columns[table.headers.indexOf(header)]?.[row];

/** @param {string} message */
export const say = (message, severity = "note") => update({ messages: [{ severity, message }] });
