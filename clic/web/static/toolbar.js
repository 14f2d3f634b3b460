// The tabs, the tools, and the choice of picture.

import { setLook } from "clic/actions.js";
import { DIFFERENCES } from "clic/colours.js";
import { $, all, field } from "clic/dom.js";
import { act } from "clic/server.js";
import { state, update, watch } from "clic/state.js";

function pictureChoices() {
  const { grid, runs } = state.view, isPair = runs.length > 1, { ion } = state.steps;
  const differences = grid ? Object.entries(DIFFERENCES).map(([name, [title]]) => [name, title]) : [["together", "Both runs"]];
  const plain = isPair ? [...differences, ["analyzed", "Analyzed"], ["reference", "Reference"], ["both", "Side by side"], ["flicker", "Flicker"]] : [["analyzed", grid ? "Signal" : "Peaks"]];
  const ions = !ion ? [] : isPair ? [["ions", "Ion, analyzed"], ["reference_ions", "Ion, reference"]] : [["ions", "Ion image"]];
  return [...plain, ...ions, ...(state.passing?.signal ? [["selection", "Selection image"]] : [])];
}

/** While actions wait, the controls keep what the user chose. */
function drawControls() {
  if (state.waiting) return;
  const { look, view } = state, choices = pictureChoices();
  if (choices.length !== $("picture").children.length || choices.some(([name]) => !$("picture").querySelector(`[value=${name}]`))) {
    $("picture").replaceChildren(...choices.map(([name, title]) => new Option(title, name)));
  }
  for (const [id, value] of Object.entries({ ...look, radius1: view.radii?.[0], radius2: view.radii?.[1], ion: state.steps.ion })) {
    if (id in look || document.activeElement !== $(id)) field(id).value = String(value ?? "");
  }
  $("radii").hidden = !look.picture.startsWith("fuzzy");
}

/** Buttons of which one is on. @param {"tab" | "panel" | "tool"} key */
function choice(key) {
  const buttons = all(`[data-${key}]`);
  for (const each of buttons) each.onclick = () => update({ [key]: each.dataset[key], sketch: [] });
  watch([key], () => buttons.forEach((each) => (each.ariaPressed = String(each.dataset[key] === state[key]))));
}

export function startToolbar() {
  for (const key of /** @type {const} */ (["tab", "panel", "tool"])) choice(key);
  watch(["panel"], () => all(".panel").forEach((panel) => (panel.hidden = panel.id !== state.panel)));
  watch(["tab"], () => {
    const { tab } = state;
    for (const each of ["flat", "made"]) document.body.classList.toggle(`on-${each}`, tab === each);
    [$("flat").hidden, $("relief").hidden, $("elevation-choice").hidden, $("made").hidden] = [tab === "relief", tab !== "relief", tab !== "relief", tab !== "made"];
  });
  watch(["view", "look", "steps", "passing", "waiting"], drawControls);
  for (const id of ["picture", "colours", "scale"]) $(id).onchange = () => setLook({ [id]: field(id).value });
  $("radius1").onchange = $("radius2").onchange = () => act("radii", { radii: [+field("radius1").value, +field("radius2").value] });
  $("ion-form").onsubmit = (event) => (event.preventDefault(), act("ion", { text: field("ion").value }));
  $("reset").onclick = () => update({ range: null, resets: state.resets + 1 });
}
