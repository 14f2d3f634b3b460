// Putting the parts together.

function pictureChoices() {
  const { grid, runs, selection } = state.view, choices = [];
  if (runs.length > 1) {
    choices.push(...(grid ? Object.entries(DIFFERENCES).map(([name, [title]]) => [name, title]) : [["together", "Both runs"]]));
    choices.push(["analyzed", "Analyzed"], ["reference", "Reference"], ["both", "Side by side"], ["flicker", "Flicker"]);
  } else choices.push(["analyzed", grid ? "Signal" : "Peaks"]);
  return selection?.signal ? [...choices, ["selection", "Selection image"]] : choices;
}

async function present(packed, picture) {
  const view = (state.view = await unpack(packed)), chosen = picture ?? $("picture").value;
  document.body.classList.toggle("is-pair", view.runs.length > 1);
  document.body.classList.toggle("has-image", !!view.grid);
  $("picture").replaceChildren(...pictureChoices().map(([name, title]) => new Option(title, name, false, name === chosen)));
  if (view.radii) [$("radius1").value, $("radius2").value] = view.radii;
  const passed = new Set(view.selection?.blobs);
  state.selected = new Set([...view.runs[0].blobOfRow.keys()].filter((row) => passed.has(view.runs[0].blobOfRow[row])));
  state.current = -1;
  arrangeTable();
  drawSpectra();
  await redraw();
}

function redraw() {
  for (const button of $("tabs").children) button.classList.toggle("on", button.dataset.tab === state.tab);
  for (const tab of ["flat", "relief", "made"]) $(tab).hidden = tab !== state.tab;
  $("legend").hidden = state.tab === "made";
  $("elevation-choice").hidden = state.tab !== "relief";
  $("tools").style.visibility = state.tab === "flat" ? "" : "hidden";
  return state.tab === "flat" ? drawFlat() : state.tab === "relief" ? drawRelief() : null;
}

function describe() {
  const { made } = page, { facts = {}, runs } = state.view, list = element("dl");
  document.title = $("title").textContent = runs.map((run) => run.name).join(" against ");
  $("summary").textContent = facts.Registration ?? "";
  const entries = [["CLIC version", made.version], ...Object.entries(facts), ...made.files.map(([name, hash]) => [name, `SHA-256 ${hash}`])];
  list.append(...entries.flatMap(([term, text]) => [element("dt", term), element("dd", text)]));
  $("made").append(list, element("pre", made.script));
}

async function start() {
  document.body.classList.toggle("is-live", !!page.functions);
  await present(page.view);
  describe();
  listenToImage();
  for (const id of ["picture", "colours", "scale", "elevation"]) $(id).onchange = redraw;
  for (const button of $("tabs").children) button.onclick = () => ((state.tab = button.dataset.tab), redraw());
  for (const button of $("tools").children) button.onclick = () => useTool(button.dataset.tool);
  $("reset").onclick = () => ((state.range = null), (sketch = []), redraw());
  $("filter").oninput = $("only-selected").onchange = arrangeTable;
  $("rows").onscroll = window.onresize = drawRows;
  $("csv").onclick = saveCsv;
  let isPressed = false;
  for (const type of ["mousedown", "mouseup"]) document.addEventListener(type, () => (isPressed = type === "mousedown"), true);
  // Redrawing would interrupt a drag.
  setInterval(() => $("picture").value === "flicker" && state.tab === "flat" && !isPressed && (state.flicker++, drawFlat()), 600);
  if (page.functions) await startCalculator();
  document.body.classList.add("is-ready");
}

start();
