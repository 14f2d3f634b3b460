// The live page's calculator. It only writes text: the server checks and evaluates it.

const KEYS = ["7", "8", "9", "+", "(", ")", ",", "4", "5", "6", "-", "<", "<=", "&", "1", "2", "3", "*", ">", ">=", "|", "0", ".", "..", "/", "=", "!=", "!", " s", " min", '"'];
let clicked = { masks: [], selection: null, radii: null };
let latestCheck = 0;

async function ask(action, request) {
  const headers = { "x-token": new URLSearchParams(location.search).get("token") };
  try {
    const response = await fetch(`/api/${action}`, { method: "POST", headers, body: JSON.stringify(request) });
    return await response.json();
  } catch {
    return { failed: true, diagnostics: [{ severity: "error", message: "CLIC does not answer", hint: "is it still running?" }] };
  }
}

const mode = () => document.querySelector("[name=mode]:checked").value;
const typedRule = () => ({ text: $("expression").value, mode: mode() });

function say(diagnostics, note = "") {
  const lines = diagnostics.map((each) => element("div", each.message + (each.hint ? `: ${each.hint}` : ""), each.severity));
  $("messages").replaceChildren(...lines, note);
}

async function expressionChanged() {
  const turn = ++latestCheck;
  $("coloured").textContent = `${$("expression").value}\n`;
  $("select-blobs").disabled = mode() === "pixel";
  const answer = await ask("check", typedRule());
  if (turn !== latestCheck) return;
  say(answer.diagnostics);
  if (answer.failed) return;
  let [line, column] = [1, 1];
  const pieces = answer.tokens.map(([kind, text]) => {
    const isWrong = answer.diagnostics.some((each) => each.severity === "error" && each.line === line && each.column === column);
    [line, column] = text === "\n" ? [line + 1, 1] : [line, column + [...text].length];
    return element("span", text, isWrong ? "Error" : kind.replaceAll(".", " "));
  });
  $("coloured").replaceChildren(...pieces, "\n");
}

function insert(text, back = 0) {
  const box = $("expression");
  box.setRangeText(text, box.selectionStart - (box.selectionStart === box.selectionEnd ? Math.min(back, box.selectionStart) : 0), box.selectionEnd, "end");
  box.focus();
  expressionChanged();
}

function insertRegion(corners) {
  const before = $("expression").value.slice(0, $("expression").selectionStart);
  const pairs = corners.map((times) => `[${times.map((time) => +time.toFixed(3)).join(", ")}]`);
  insert(`${/[\w)"]\s*$/.test(before) ? " & " : ""}Inside(polygon([${pairs.join(", ")}]))`);
}

/** Ask for the view after these changes, and keep them if that works. */
async function apply(changes, picture) {
  latestCheck++;
  document.body.classList.add("is-busy");
  const next = { ...clicked, ...changes }, answer = await ask("view", next);
  if (!answer.failed) {
    clicked = next;
    await present(answer.data, picture);
    $("masks").replaceChildren(...clicked.masks.map(maskLine));
  }
  const { selection, runs } = state.view;
  say(answer.diagnostics, selection && !answer.failed ? `${selection.blobs.length} of ${runs[0].rt1.length} blobs of ${runs[0].name}` : "");
  document.body.classList.remove("is-busy");
}

function maskLine(mask) {
  const line = element("li"), remove = element("button", "Unmask");
  remove.onclick = () => apply({ masks: clicked.masks.filter((each) => each !== mask) });
  line.append(element("code", mask.text), remove);
  return line;
}

function maskPeaks() {
  const tests = [...state.selected].map((row) => {
    const side = state.view.runs.length < 2 ? "" : cell(row, "analyzed_rt1_min") === null ? "registered_" : "analyzed_";
    return ["rt1_min", "rt2_s"].map((time, d) => `Abs(Retention(${d + 1}) - ${+cell(row, side + time)?.toFixed(6)}) < 1e-5`).join(" & ");
  });
  return apply({ masks: [...clicked.masks, { text: tests.join(" | "), mode: "blob-peak" }] });
}

async function listSaved() {
  const groups = Object.entries((await ask("saved", {})).libraries ?? {}).map(([label, entries]) => {
    const group = Object.assign(element("optgroup"), { label });
    group.append(...entries.map(([name, text]) => new Option(name, text)));
    return group;
  });
  $("saved").replaceChildren(new Option("Recall…", ""), ...groups);
}

async function saveExpression(force) {
  latestCheck++;
  const name = $("name").value.trim(), answer = await ask("save", { name, text: $("expression").value, force });
  if (answer.question) return confirm(answer.question) && saveExpression(true);
  if (!answer.failed) await listSaved();
  say(answer.diagnostics ?? [], answer.failed ? "" : `Saved ${name} in the library mine.`);
}

function recall() {
  const { value, text } = $("saved").selectedOptions[0], box = $("expression");
  $("saved").selectedIndex = 0;
  if (!value || (box.value.trim() && box.value !== value && !confirm(`Replace the expression in the box with ${text}?`))) return;
  [box.value, $("name").value] = [value, text];
  expressionChanged();
}

async function copyScript() {
  const look = { picture: shownImages()[0], colours: $("colours").value, scale: $("scale").value };
  const answer = await ask("script", { ...clicked, look });
  if (answer.failed) return say(answer.diagnostics);
  Object.assign($("script"), { value: answer.script, hidden: false });
  await navigator.clipboard.writeText(answer.script).then(() => say([], "The script is on the clipboard."), () => $("script").select());
}

function startCalculator() {
  const key = (label, action, className = "", title = "") => Object.assign(element("button", label, className), { onclick: action, title });
  $("function-keys").append(...page.functions.map(({ name, takes, help }) => key(name, () => insert(takes ? `${name}(` : name), "", help)));
  const spaced = (text) => (/^[-+*/<>=&|]|!=/.test(text) ? ` ${text} ` : text === "," ? ", " : text);
  const clear = () => ($("expression").select(), insert(""));
  $("other-keys").append(...KEYS.map((text) => key(text.trim(), () => insert(spaced(text)))), key("Backspace", () => insert("", 1), "wide"), key("Clear", clear, "wide"));
  $("expression").oninput = $("modes").onchange = expressionChanged;
  $("expression").onscroll = () => ($("coloured").scrollTop = $("expression").scrollTop);
  $("select-blobs").onclick = () => apply({ selection: typedRule() });
  $("selection-image").onclick = () => apply({ selection: typedRule() }, "selection");
  $("mask").onclick = () => apply({ masks: [...clicked.masks, typedRule()], selection: null });
  $("mask-peaks").onclick = maskPeaks;
  $("radius1").onchange = $("radius2").onchange = () => apply({ radii: [+$("radius1").value, +$("radius2").value] });
  $("save").onclick = () => saveExpression(false);
  $("saved").onchange = recall;
  $("copy").onclick = copyScript;
  $("close").onclick = () => ask("close", {}).then(() => document.body.classList.add("is-closed"));
  return listSaved();
}
