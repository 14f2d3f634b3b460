// How a result was made, and what was said on the way.

import { $, element, plural } from "clic/dom.js";

export const saidLine = (/** @type {Said} */ each) => element("div", each.message + (each.hint ? `: ${each.hint}` : ""), each.severity);

/** At the top of the page. A new warning opens the list. @param {Said[]} said */
export function drawSaid(said) {
  const box = /** @type {HTMLDetailsElement} */ ($("said")), once = [...new Map(said.map((each) => [each.message, each])).values()];
  const warnings = once.filter((each) => each.severity === "warning"), notes = once.filter((each) => each.severity === "note");
  if (warnings.length > box.querySelectorAll(".warning").length) box.open = true;
  box.hidden = !once.length;
  box.classList.toggle("has-warnings", warnings.length > 0);
  box.children[1].replaceChildren(...[...warnings, ...notes].map(saidLine));
  const counts = [warnings.length && plural(warnings.length, "warning"), notes.length && plural(notes.length, "note")].filter(Boolean).join(", ");
  (box.ontoggle = () => (box.children[0].textContent = box.open ? counts : `${counts}: ${[...warnings, ...notes].map((each) => each.message).join(" · ")}`))();
}

/** @param {Made} made @param {Record<string, string>} facts */
export function drawMade(made, facts = {}, script = made.script) {
  const list = (/** @type {string[][]} */ entries) => {
    const made = element("dl");
    made.append(...entries.flatMap(([term, text]) => [element("dt", term), element("dd", text)]));
    return made;
  };
  const byHand = [...new Set(made.said.filter((each) => each.code === "by-hand").map((each) => each.message))];
  $("made").replaceChildren(
    element("h2", "How it was made"),
    list([["CLIC version", made.version], ...(byHand.length ? [] : [["Corrections by hand", "none in this script"]]), ...Object.entries(facts)]),
    ...(byHand.length ? [element("h2", "Corrections by hand"), ...byHand.map((message) => element("div", message, "by-hand"))] : []),
    element("h2", "Script"),
    element("pre", script),
    ...made.libraries.flatMap(([name, text]) => [element("h2", `Library ${name}`), element("pre", text, "library")]),
    element("h2", "Files, with their SHA-256"),
    list(made.files),
  );
}
