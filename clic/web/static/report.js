// A page of parts: its title, how it was made, and the views that it holds.

import { $, all } from "clic/dom.js";
import { drawMade, drawSaid } from "clic/made.js";
import { whenPrinting } from "clic/print.js";
import { startStudy } from "clic/study.js";
import { loadPlotly, pageData, unpack } from "clic/unpack.js";

/** @type {{title: string, summary: string, made: Made, study: StudyData | null, views: {titles: string[]}[], viewer: string}} */
const page = pageData();
document.title = $("title").textContent = page.title;
$("summary").textContent = $("summary").title = page.summary;
drawSaid(page.made.said);
drawMade(page.made);
// A warning stands above the results. Mere notes belong to how they were made.
if (!page.made.said.some((each) => each.severity === "warning")) $("made").before($("said"));

// The viewer fills a window, so each view gets a frame of its own, with the scripts of this page.
const scripts = all("#plotly, script[type=importmap]").map((each) => each.outerHTML).join("");
for (const [at, frame] of all("iframe.view").entries()) {
  const data = JSON.stringify({ ...page.views[at], made: { ...page.made, said: [] } }).replaceAll("<", "\\u003c");
  const srcdoc = page.viewer.replace(/\/\*(data|scripts)\*\//g, (_, slot) => (slot === "data" ? data : scripts));
  Object.assign(frame, { title: page.views[at].titles.join(" against "), srcdoc });
}

if (page.study) await Promise.all([loadPlotly(), unpack(page.study)]);
whenPrinting(page.study ? startStudy(page.study) : () => {});
document.body.classList.add("is-ready");
