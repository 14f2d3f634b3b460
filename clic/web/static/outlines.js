// Marking the selected blobs on the image.

import { svg } from "clic/dom.js";
import { placeOf, runsIn } from "clic/places.js";
import { state } from "clic/state.js";

/** For each selection, and each run. @type {WeakMap<Set<number>, Map<Run, string>>} */
const paths = new WeakMap();

/** The edges between the pixels of the selected blobs and all others, in units of pixels. @param {Run} run @param {Grid} grid */
function edges({ rowOfPixel: rows }, { shape: [width, height] }) {
  const isIn = Uint8Array.from(state.view.table.columns[0], (_, row) => +state.selected.has(row)), pieces = [];
  for (let m = 0; m < width; m++) {
    for (let n = 0, i = m * height, from = [-1, -1]; n < height; n++, i++) {
      if (rows[i] < 0 || !isIn[rows[i]]) continue;
      const row = rows[i], isLast = n === height - 1 || rows[i + 1] !== row;
      if (!n || rows[i - 1] !== row) pieces.push(`M${m} ${n}h1`);
      if (isLast) pieces.push(`M${m} ${n + 1}h1`);
      // The upright edges are long, and are drawn in one piece each.
      for (const side of [0, 1]) {
        const beside = i + (side ? height : -height);
        if (rows[beside] === row) continue;
        if (from[side] < 0) from[side] = n;
        if (isLast || rows[beside + 1] === row) pieces.push(`M${m + side} ${from[side]}V${n + 1}`), (from[side] = -1);
      }
    }
  }
  return pieces.join("");
}

/** Their edges, or rings around their bubbles. @param {import("clic/places.js").Panel} panel */
export function outlines(panel) {
  const { view: { grid, runs }, selected } = state, known = paths.get(selected) ?? new Map();
  paths.set(selected, known);
  return (selected.size ? runsIn(panel.name) : []).flatMap((run) => {
    if (!grid) {
      const places = [...selected].map((row) => panel.place(placeOf(row, [run]))).filter(([x]) => !Number.isNaN(x));
      return places.map(([cx, cy]) => svg("circle", { class: "outline", cx, cy, r: 8, stroke: "#111" }));
    }
    if (!known.has(run)) known.set(run, edges(run, grid));
    const [low, high] = [-0.5, 0.5].map((by) => panel.place([grid.first[0] + by * grid.step[0], grid.first[1] + by * grid.step[1]]));
    const transform = `matrix(${high[0] - low[0]} 0 0 ${high[1] - low[1]} ${low[0]} ${low[1]})`;
    return [svg("path", { class: "outline", d: known.get(run), transform, stroke: run === runs[0] ? "#ffe14d" : "#ff9de6" })];
  });
}
