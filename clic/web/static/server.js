// Talking to the server, which holds the script. Actions wait their turn, and each answer says all that the page shows.

import { state, update } from "clic/state.js";
import { unpack } from "clic/unpack.js";

const POLL_MS = 400, IDLE_POLL_MS = 1500;
const KEPT = "Your script is still here: copy it or save it.";
/** @type {Record<string, {key: string, data: any}>} */
let parts = {};
let version = -1;
/** @type {Promise<unknown>} */
let turn = Promise.resolve();
/** @type {Promise<unknown>} */
let submitted = Promise.resolve();

/** @param {string} route @param {object} request @returns {Promise<any>} */
export async function ask(route, request = {}) {
  const headers = { "x-token": new URLSearchParams(location.search).get("token") ?? "" };
  const failure = (/** @type {string} */ message) => ({ failed: true, diagnostics: [{ severity: "error", message }] });
  if (state.lost) return failure("CLIC is no longer there to do this.");
  const response = await fetch(`/api/${route}`, { method: "POST", headers, keepalive: route === "submit", body: JSON.stringify(request) }).catch(() => null);
  if (response?.ok) return response.json();
  if (response && response.status !== 403) return failure(await response.text());
  lose(response ? "CLIC was started anew, at another address." : "CLIC was closed, in another tab or in its terminal.");
  return failure("CLIC is no longer there to do this.");
}

/** @param {string} why */
export function lose(why) {
  if (!state.lost) update({ lost: `${why} ${KEPT}`, panel: "source", working: "" });
}

/** The new value, or the old object if they are alike: then nothing redraws. @template T @param {T} old @param {T} value */
const settled = (old, value) => (JSON.stringify(old) === JSON.stringify(value) ? old : value);

/** @param {any} answer */
async function adopt(answer) {
  const known = Object.fromEntries(Object.values(parts).map((part) => [part.key, part]));
  parts = Object.fromEntries(Object.entries(await unpack(answer.parts)).map(([name, part]) => [name, known[part.key] ?? part]));
  const { look, listing, ...steps } = answer.document, view = parts.view.data, passing = parts.selection?.data ?? null;
  /** @type {Partial<State>} */
  const pointing = view === state.view ? {} : { current: -1 };
  if (view !== state.view || passing !== state.passing) {
    const passed = new Set(passing?.blobs);
    pointing.selected = new Set([...view.runs[0].rowOfBlob].filter((_, blob) => passed.has(blob)));
  }
  version = answer.version;
  await update({
    ...pointing,
    view,
    passing,
    rows: parts.rows.data,
    ions: parts.ions?.data ?? null,
    percents: parts.classes?.data ?? null,
    steps: settled(state.steps, steps),
    look: settled(state.look, look),
    listing: settled(state.listing, listing),
    said: settled(state.said, answer.said),
    script: answer.script,
    canUndo: answer.canUndo,
    canRedo: answer.canRedo,
  });
}

/** @param {string} route @param {Promise<any> | object} asked @returns {Promise<boolean>} */
function inTurn(route, asked) {
  update({ waiting: state.waiting + 1 });
  const done = turn.then(async () => {
    const request = await asked;
    const answer = request.failed ? request : await ask(route, { ...request, have: Object.values(parts).map((part) => part.key) });
    await (answer.failed ? update({ messages: answer.diagnostics }) : adopt(answer));
    return !answer.failed;
  });
  turn = done.catch(console.error);
  return done.finally(() => update({ waiting: state.waiting - 1, working: "" }));
}

/** Change the script. The server gets the action at once, and holds it until its turn. Tells whether it worked. @param {string} action */
export function act(action, request = {}) {
  update({ messages: [] });
  submitted = submitted.then(() => ask("submit", { action, ...request }));
  return inTurn("act", submitted);
}

/** Fetch the state, and follow what other tabs do to it. */
export async function connect() {
  await inTurn("state", {});
  let last = Date.now();
  setInterval(async () => {
    if (state.lost || (!state.waiting && !state.working && Date.now() - last < IDLE_POLL_MS)) return;
    last = Date.now();
    const status = await ask("status");
    if (status.failed || status.version < version) return;
    update({ working: status.working || (status.queued ? "the next action" : "") });
    if (status.version > version && !state.waiting) inTurn("state", {});
  }, POLL_MS);
}
