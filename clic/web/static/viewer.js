// The page of a run or a comparison: putting its parts together.

import { sortBy } from "clic/actions.js";
import { insertRegion, startCalculator } from "clic/calculator.js";
import { addClass, startClasses } from "clic/classes.js";
import { drawRound, splitAt, startCorrections } from "clic/corrections.js";
import { $ } from "clic/dom.js";
import { startImage } from "clic/image.js";
import { startInspector } from "clic/inspector.js";
import { startLibraries } from "clic/libraries.js";
import { drawMade, drawSaid } from "clic/made.js";
import { startOverlay } from "clic/overlay.js";
import { startPeaks } from "clic/peaks.js";
import { startPointer } from "clic/pointer.js";
import { whenPrinting } from "clic/print.js";
import { startRelief } from "clic/relief.js";
import { connect } from "clic/server.js";
import { restorePointing, startSession } from "clic/session.js";
import { state, update, watch } from "clic/state.js";
import { startToolbar } from "clic/toolbar.js";
import { loadPlotly, pageData, unpack } from "clic/unpack.js";

/** A report has its `view`, and the live page the calculator's `functions`.
 * @type {{made: Made, title?: string, titles: string[], view: View, sort: string, functions?: Parameters<typeof startCalculator>[0]}} */
const page = (await Promise.all([unpack(pageData()), loadPlotly()]))[0];
const { classList } = document.body;

if (page.functions) {
  classList.add("is-live");
  restorePointing();
  await connect();
} else {
  const { view, sort } = page;
  update({ view, look: { ...state.look, picture: view.runs.length < 2 ? "analyzed" : view.grid ? "fuzzydiff" : "together" } });
  sortBy({ sort, descending: true, absolute: true });
}
classList.toggle("is-pair", state.view.runs.length > 1);
classList.toggle("has-image", !!state.view.grid);
document.title = $("title").textContent = $("title").title = page.title ?? page.titles.join(" against ");
$("summary").textContent = $("summary").title = state.view.facts?.Registration ?? "";
watch(["said"], () => drawSaid([...page.made.said, ...state.said]));
watch(["view", "script", "said"], () => {
  const { facts, scaling } = state.view;
  drawMade({ ...page.made, said: [...page.made.said, ...state.said] }, { ...facts, ...(scaling?.basis && { "Scaled by": scaling.basis }) }, state.script || undefined);
});
startToolbar();

function measure(isForced = false) {
  const { clientWidth: width, clientHeight: height } = $(state.tab === "relief" ? "relief" : "flat");
  if (width && (isForced || width !== state.size[0] || height !== state.size[1])) update({ size: [width, height] });
}
measure();
const observer = new ResizeObserver(() => measure());
for (const id of ["flat", "relief"]) observer.observe($(id));
whenPrinting((isPrinting) => (update({ isPrinting }), measure(true)));

startImage(page.titles);
startOverlay();
startRelief();
startPeaks();
startInspector();
startPointer((corners) => (corners.length === 2 ? splitAt : { classes: addClass, corrections: drawRound }[state.panel] ?? insertRegion)(corners));
if (page.functions) {
  startSession();
  startCalculator(page.functions);
  startClasses();
  startCorrections();
  await startLibraries();
}
classList.add("is-ready");
