// The box for a rule, and the steps that rules have become. It only writes text: the server checks and evaluates it.

import { ruleFor } from "clic/actions.js";
import { $, all, brief, button, element, field, plural } from "clic/dom.js";
import { act, ask } from "clic/server.js";
import { say, state, update, watch } from "clic/state.js";

const KEYS = ["7", "8", "9", "+", "(", ")", ",", "4", "5", "6", "-", "<", "<=", "&", "1", "2", "3", "*", ">", ">=", "|", "0", ".", "..", "/", "=", "!=", "!", " s", " min", '"'];
const box = () => /** @type {HTMLTextAreaElement} */ ($("expression"));
let latestCheck = 0;
/** The text that was last applied or saved, and the regions that were drawn since. */
let used = "", regions = "";

async function check() {
  const turn = ++latestCheck, before = state.messages;
  $("coloured").textContent = `${box().value}\n`;
  sessionStorage.expression = box().value;
  const answer = await ask("check", { text: box().value, mode: state.mode });
  if (turn !== latestCheck) return;
  if (state.messages === before && !state.waiting) update({ messages: answer.diagnostics });
  let [line, column] = [1, 1];
  const pieces = answer.tokens?.map((/** @type {string[]} */ [kind, text]) => {
    const isWrong = answer.diagnostics.some((/** @type {Said} */ each) => each.severity === "error" && each.line === line && each.column === column);
    [line, column] = text === "\n" ? [line + 1, 1] : [line, column + [...text].length];
    return element("span", text, isWrong ? "Error" : kind.replaceAll(".", " "));
  });
  if (pieces) $("coloured").replaceChildren(...pieces, "\n");
}

/** @param {string} text */
export function setExpression(text) {
  box().value = text;
  return check();
}

/** A shape that is drawn next starts a new rule. */
export const markUsed = () => (used = box().value);

/** @param {string} text */
function insert(text, back = 0) {
  const { selectionStart: from, selectionEnd: to } = box();
  box().setRangeText(text, from - (from === to ? Math.min(back, from) : 0), to, "end");
  box().focus();
  check();
}

/** A region narrows what was typed, and adds to the regions before it. @param {Pair[]} corners */
export function insertRegion(corners) {
  const region = `Inside(polygon([${corners.map((times) => `[${times.map((time) => +time.toFixed(3)).join(", ")}]`).join(", ")}]))`;
  const text = box().value === used ? "" : box().value.trimEnd(), isMore = regions && text.endsWith(regions);
  // What follows a comment goes on a new line.
  const code = text.replace(/"(?:[^"\\\n]|\\.)*"/g, (quoted) => "_".repeat(quoted.length)), gap = /#[^\n]*$/.test(code) ? "\n" : "", bare = code.replace(/#[^\n]*/g, "").trim();
  const before = isMore ? text.slice(0, -regions.length) : /[&|!(,]$/.test(bare) || !bare ? text && `${text}${gap || " "}` : `${/\||\bor\b/.test(bare) ? `(${text}${gap})` : text + gap} & `;
  regions = isMore ? `(${regions.replace(/^\((.*)\)$/, "$1")} | ${region})` : region;
  update({ panel: "rules" });
  setExpression(before + regions);
}

function selectionInWords() {
  const { passing, view } = state, blobs = `${brief(passing?.blobs.length, 9)} of ${plural(view.runs[0].rt1.length, "blob")}`;
  const counted = passing?.pixels === undefined ? blobs : `${plural(passing.pixels, "pixel")}, with the apex of ${blobs}`;
  return counted + (view.runs.length > 1 ? " of the analyzed run" : "");
}

/** @param {boolean} show */
async function select(show) {
  const text = markUsed();
  if (await act("select", { text, mode: state.mode, show: show || state.mode === "pixel" })) say(text.trim() ? selectionInWords() : "Nothing is selected.");
}

/** @param {Test} rule */
async function mask(rule) {
  const count = () => state.view.runs.map((run) => `${run.rt1.length} ${run.signal?.filter(Number.isNaN).length}`).join(), before = count();
  const worked = await act("mask", rule);
  if (worked && before === count()) say("Nothing passes this rule, so the mask hides nothing.", "warning");
  return worked;
}

function drawSteps() {
  /** @type {(what: string, rule: Test, remove: HTMLElement, note?: string) => HTMLElement} */
  const line = (what, { text, mode }, remove, note = "") => {
    const made = Object.assign(element("li"), { title: `${text}\nin ${mode} mode\n${note}`.trim() });
    made.append(element("span", what, "note"), element("code", text), remove);
    return made;
  };
  const { masks, selection } = state.steps;
  const chosen = selection ? [line("Select", selection, button("Clear", () => act("select", { text: "" })), selectionInWords())] : [];
  $("masks").replaceChildren(...masks.map((each) => line("Mask", each, button("Unmask", () => act("unmask", each)))), ...chosen);
}

/** The keys are one stop for Tab: the arrow keys move among them. @param {{name: string, takes: boolean, help: string}[]} functions */
function drawKeys(functions) {
  const spaced = (/** @type {string} */ text) => (/^[-+*/<>=&|]|!=/.test(text) ? ` ${text} ` : text === "," ? ", " : text);
  $("function-keys").append(...functions.map(({ name, takes, help }) => button(name, () => insert(takes ? `${name}(` : name), "", help)));
  $("other-keys").append(...KEYS.map((text) => button(text.trim(), () => insert(spaced(text)))), button("Backspace", () => insert("", 1), "wide"), button("Clear", () => setExpression(""), "wide"));
  const keys = all("#keypad button");
  keys.forEach((key, at) => {
    key.tabIndex = at ? -1 : 0;
    key.onkeydown = (event) => void keys[at + ({ ArrowRight: 1, ArrowLeft: -1, ArrowDown: 4, ArrowUp: -4 }[event.key] ?? NaN)]?.focus();
  });
}

/** @param {{name: string, takes: boolean, help: string}[]} functions */
export function startCalculator(functions) {
  drawKeys(functions);
  box().value = sessionStorage.expression ?? "";
  used = state.steps.selection?.text ?? "";
  box().oninput = check;
  box().onscroll = () => ($("coloured").scrollTop = box().scrollTop);
  box().onkeydown = (event) => void (event.key === "Enter" && (event.ctrlKey || event.metaKey) && select(false));
  for (const radio of /** @type {HTMLInputElement[]} */ (all("[name=mode]"))) Object.assign(radio, { checked: radio.value === state.mode, onchange: () => update({ mode: radio.value }) });
  $("select-blobs").onclick = () => select(false);
  $("selection-image").onclick = () => select(true);
  $("mask").onclick = () => mask({ text: markUsed(), mode: state.mode });
  $("mask-peaks").onclick = () => mask({ text: ruleFor(state.selected, false), mode: "blob-peak" });
  watch(["mode"], check);
  watch(["steps", "passing"], drawSteps);
  watch(["selected"], () => (field("mask-peaks").disabled = !state.selected.size));
}
