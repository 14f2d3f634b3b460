// One compound of a study in every run, side by side.

import { brief, element, svg } from "clic/dom.js";

const [WIDTH, HEIGHT] = [150, 90], OWN = "#d55e00", OTHER = "#8a94a0";

/** A panel for each run. @param {StudyPeaks} peaks @param {number} compound @param {number[]} place @param {string[]} runNames */
export function memberPanels(peaks, compound, [x, y], runNames) {
  const { reach } = peaks, near = runNames.map(() => /** @type {number[]} */ ([]));
  peaks.run.forEach((run, at) => {
    if (peaks.compound[at] === compound || (Math.abs(peaks.x[at] - x) <= reach[0] && Math.abs(peaks.y[at] - y) <= reach[1])) near[run].push(at);
  });
  const isOwn = (/** @type {number} */ at) => peaks.compound[at] === compound;
  const largest = Math.max(...near.flat().filter(isOwn).map((at) => peaks.volume[at])) || 1;
  const words = (/** @type {number} */ at) => peaks.names[peaks.name[at]] || `id ${peaks.id[at]}`;
  const circle = (/** @type {number} */ at) =>
    svg("circle", {
      cx: (WIDTH / 2) * (1 + (peaks.x[at] - x) / reach[0]),
      cy: (HEIGHT / 2) * (1 - (peaks.y[at] - y) / reach[1]),
      r: 2 + 9 * Math.min(peaks.volume[at] / largest, 4) ** 0.25,
      fill: isOwn(at) ? OWN : OTHER,
      "fill-opacity": isOwn(at) ? 0.8 : 0.3,
    }, svg("title", {}, `${words(at)}: volume ${brief(peaks.volume[at], 3)}`));
  return near.map((own, run) => {
    const [main] = own.filter(isOwn).sort((a, b) => peaks.volume[b] - peaks.volume[a]), figure = element("figure"), caption = element("figcaption");
    const fit = main === undefined || Number.isNaN(peaks.fit[main]) ? "" : `fit ${peaks.fit[main].toFixed(2)}, `;
    caption.append(element("b", runNames[run]), element("span", main === undefined ? "no peak" : fit + words(main)));
    const cross = svg("path", { d: `M${WIDTH / 2} 0v${HEIGHT}M0 ${HEIGHT / 2}h${WIDTH}`, stroke: "#e3e7ec" });
    figure.append(caption, svg("svg", { viewBox: `0 0 ${WIDTH} ${HEIGHT}` }, cross, ...own.map(circle)));
    return figure;
  });
}
