// The 3D view: the picture draped over an elevation, for the part of the run that the flat view shows.

import { commonNoise, drawLegend, pictureOf, scaleOf, valuesOf } from "clic/colours.js";
import { $, brief, field } from "clic/dom.js";
import { shownImages, shownRange } from "clic/places.js";
import { draw } from "clic/plots.js";
import { state, watch } from "clic/state.js";

const MOST_CELLS = [220, 140];

function drawRelief() {
  const { grid, runs } = state.view, [name] = shownImages();
  if (!grid || $("relief").hidden) return;
  const elevation = valuesOf(runs.length > 1 ? field("elevation").value : name), picture = pictureOf(name), scale = scaleOf([elevation], commonNoise());
  const edges = shownRange().map((ends, d) => {
    const [low, high] = ends.map((time, end) => Math.min(Math.max(Math.round((time - grid.first[d]) / grid.step[d]) + end, end), grid.shape[d] - 1 + end));
    const count = Math.min(high - low, MOST_CELLS[d]);
    return Array.from({ length: count + 1 }, (_, step) => low + Math.floor((step * (high - low)) / count));
  });
  /** @type {Record<string, (number | string)[]>} */
  const mesh = { x: [], y: [], z: [], i: [], j: [], k: [], vertexcolor: [] };
  const across = edges[0].length - 1, up = edges[1].length - 1, colour = new Uint8ClampedArray(3);
  for (let a = 0; a < across; a++) {
    for (let b = 0; b < up; b++) {
      // A cell is as high as its most extreme pixel, so that no peak is lost.
      let best = edges[0][a] * grid.shape[1] + edges[1][b];
      for (let m = edges[0][a]; m < edges[0][a + 1]; m++) {
        for (let pixel = m * grid.shape[1] + edges[1][b]; pixel < m * grid.shape[1] + edges[1][b + 1]; pixel++) {
          if (Math.abs(elevation[pixel]) > (Math.abs(elevation[best]) || 0)) best = pixel;
        }
      }
      picture.rgb(best, colour, 0);
      mesh.x.push(grid.first[0] + edges[0][a] * grid.step[0]);
      mesh.y.push(grid.first[1] + edges[1][b] * grid.step[1]);
      mesh.z.push(scale.to(elevation[best]));
      mesh.vertexcolor.push(`rgb(${colour.join()})`);
      const here = a * up + b;
      if (a && b) mesh.i.push(here, here), mesh.j.push(here - 1, here - up - 1), mesh.k.push(here - up - 1, here - up);
    }
  }
  // The view is as high in any window, so in a narrow one the eye steps back.
  const marks = [-1, -0.5, 0, 0.5, 1], far = Math.max(1, (1.9 * state.size[1]) / state.size[0]);
  const scene = {
    xaxis: { title: { text: "First dimension (min)" } },
    yaxis: { title: { text: "Second dimension (s)" } },
    zaxis: { title: { text: "" }, tickvals: marks, ticktext: marks.map((mark) => brief(scale.from(mark), 2)) },
    aspectratio: { x: 2.2, y: 1.3, z: 0.55 },
    camera: { eye: { x: -0.5 * far, y: -1.95 * far, z: 1.2 * far }, center: { x: 0, y: 0, z: -0.25 } },
  };
  drawLegend(picture.legend);
  const look = { type: "mesh3d", hoverinfo: "skip", lighting: { ambient: 0.8, diffuse: 0.45, specular: 0.05 } };
  return draw($("relief"), [{ ...mesh, ...look }], { margin: { l: 0, r: 0, t: 0, b: 0 }, scene, uirevision: state.resets + 1 }, { scrollZoom: true });
}

export function startRelief() {
  watch(["view", "look", "passing", "ions", "range", "tab", "size", "resets"], drawRelief);
  $("elevation").onchange = drawRelief;
}
