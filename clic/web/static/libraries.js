// Saving, recalling and deleting: single rules in the library `mine`, and the classes as a library of their own.

import { markUsed, setExpression } from "clic/calculator.js";
import { $, element, field } from "clic/dom.js";
import { act, ask } from "clic/server.js";
import { say, state, update } from "clic/state.js";

async function listSaved() {
  /** @type {{libraries?: Record<string, [string, string][]>, drawn?: string[]}} */
  const { libraries = {}, drawn = [] } = await ask("saved");
  const groups = Object.entries(libraries).map(([label, entries]) => {
    const group = Object.assign(element("optgroup"), { label });
    group.append(...entries.map(([name, text]) => new Option(name, text)));
    return group;
  });
  $("saved").replaceChildren(new Option("Recall…", ""), ...groups);
  $("drawn").replaceChildren(new Option("Open…", ""), ...drawn.map((name) => new Option(name)));
}

/** Change a library, with the server's question first if it has one. The script may rest on it, and runs again.
 * @param {string} route @param {object} request @param {string} done */
async function change(route, request, done) {
  let answer = await ask(route, { ...request, force: false });
  if (answer.question && !confirm(answer.question)) return;
  if (answer.question) answer = await ask(route, { ...request, force: true });
  if (answer.failed) return update({ messages: answer.diagnostics });
  await listSaved();
  if (await act("refresh")) say(done);
}

async function recall() {
  const list = /** @type {HTMLSelectElement} */ ($("saved")), { value, text } = list.selectedOptions[0], typed = field("expression").value;
  list.selectedIndex = 0;
  if (!value || (typed.trim() && typed !== value && !confirm(`Replace the expression in the box with ${text}?`))) return;
  field("name").value = text;
  setExpression(value);
}

export function startLibraries() {
  const name = () => field("name").value.trim(), library = () => field("library").value.trim();
  $("saved").onchange = recall;
  $("save").onclick = () => change("save", { name: name(), text: markUsed() }, `Saved ${name()} in the library mine.`);
  $("delete").onclick = () => (!name() ? say("Recall a rule first, or type its name.") : confirm(`Delete ${name()} from the library mine?`) && change("delete", { name: name() }, `Deleted ${name()}.`));
  $("save-classes").onclick = () => change("save_classes", { library: library() }, `Saved. A script gets these classes with: use ${library()}`);
  $("drawn").onchange = () => {
    const chosen = field("drawn").value;
    field("drawn").value = "";
    if (!chosen || (state.steps.classes.length && !confirm(`Replace the classes on the page with those of ${chosen}?`))) return;
    field("library").value = chosen;
    act("open-classes", { library: chosen });
  };
  return listSaved();
}
