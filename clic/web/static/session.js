// The live page's session: its script, undoing, waiting for the server, and closing.

import { $, download, field } from "clic/dom.js";
import { saidLine } from "clic/made.js";
import { act, ask, lose } from "clic/server.js";
import { say, state, update, watch } from "clic/state.js";

function copy() {
  const byHand = () => (update({ panel: "source" }), field("script").select(), say("Press Ctrl+C to copy the script."));
  return navigator.clipboard?.writeText(state.script).then(() => say("The script is on the clipboard."), byHand) ?? byHand();
}

async function close() {
  if (!confirm("Close the viewer, in every tab? The script stays on this page until you leave it.")) return;
  await ask("close");
  lose("The viewer is closed.");
}

/** Where the user looked survives a reload. The server has all the rest. */
export function restorePointing() {
  const own = new URLSearchParams(location.search).get("token");
  if (sessionStorage.token !== own) sessionStorage.clear();
  sessionStorage.token = own;
  update(JSON.parse(sessionStorage.pointing ?? "{}"));
  watch(["range", "mode", "panel"], () => (sessionStorage.pointing = JSON.stringify({ range: state.range, mode: state.mode, panel: state.panel })));
}

export function startSession() {
  $("copy").onclick = copy;
  $("download").onclick = () => download("viewer.clic", state.script);
  $("close").onclick = close;
  $("cancel").onclick = () => ask("cancel");
  for (const action of ["undo", "redo"]) $(action).onclick = () => act(action);
  document.addEventListener("keydown", (event) => {
    const action = { z: event.shiftKey ? "redo" : "undo", y: "redo" }[event.key.toLowerCase()];
    if (action && (event.ctrlKey || event.metaKey) && !document.activeElement?.matches("textarea, input:not([type=radio], [type=checkbox])")) act(action);
  });
  window.addEventListener("beforeunload", (event) => state.lost && state.canUndo && event.preventDefault());

  watch(["script"], () => (field("script").value = state.script));
  watch(["panel"], () => $(state.panel).querySelector(".slot")?.append($("messages")));
  watch(["messages"], () => $("messages").replaceChildren(...state.messages.map(saidLine)));
  watch(["canUndo", "canRedo", "lost"], () => {
    [field("undo").disabled, field("redo").disabled, field("close").disabled] = [state.canUndo, state.canRedo, true].map((can) => !can || !!state.lost);
    Object.assign($("lost"), { textContent: state.lost, hidden: !state.lost });
  });
  watch(["waiting", "working"], () => {
    document.body.classList.toggle("is-busy", state.waiting > 0);
    $("working").hidden = !state.working;
    $("working").children[1].textContent = `Working: ${state.working}${state.waiting > 1 ? `; ${state.waiting - 1} more waiting` : ""}`;
  });
}
