// Images in colour. This mirrors gcxgc/plots/images.py, and a test holds the two together.

import { $, brief, element } from "clic/dom.js";
import { state } from "clic/state.js";

/** @type {Record<string, number[][]>} */
const HUES = { "green-red": [[0, 1, 0], [1, 0, 0]], "blue-orange": [[0, 0.5, 1], [1, 0.5, 0]] };
/** The title of each, and what its values are. @type {Record<string, [string, string]>} */
export const DIFFERENCES = {
  fuzzydiff: ["Fuzzy difference", "signal"],
  diff: ["Difference", "signal"],
  fuzzyratio: ["Fuzzy ratio", "ratio"],
  ratio: ["Ratio", "ratio"],
  percentdiff: ["Percent difference", "percent"],
};
/** @type {Record<string, string>} */
const LEGENDS = { signal: "Analyzed − reference", ratio: "Analyzed / reference", percent: "Change (%)" };

/** What was computed from some data, for as long as that is there. @type {WeakMap<object, Record<string, any>>} */
const made = new WeakMap();

/** @template T @param {object} source @param {string} key @param {() => T} make @returns {T} */
function kept(source, key, make) {
  if (!made.has(source)) made.set(source, {});
  return ((made.get(source) ?? {})[key] ??= make());
}

export const commonNoise = () => Math.max(...state.view.runs.map((run) => run.noise));

/** A picture of one run; none for a difference. @param {string} name @returns {Signal | null | undefined} */
const signalOf = (name) => ({ analyzed: state.view.runs[0], reference: state.view.runs[1], selection: state.passing, ions: state.ions, reference_ions: state.ions })[name];

/** @param {string} name @returns {Float32Array} */
export function valuesOf(name) {
  const { view } = state, a = view.runs[0].signal, s = view.runs.at(-1)?.signal ?? a, noise = commonNoise();
  const up = (/** @type {number} */ x) => Math.max(x, noise);
  /** @type {Record<string, () => Float32Array>} */
  const make = {
    fuzzydiff: () => view.fuzzydiff,
    fuzzyratio: () => view.fuzzyratio,
    maximum: () => a.map((x, i) => Math.max(x, s[i], 0)),
    diff: () => a.map((x, i) => x - s[i]),
    ratio: () => a.map((x, i) => up(x) / up(s[i])),
    percentdiff: () => a.map((x, i) => (100 * (up(x) - up(s[i]))) / up(s[i])),
  };
  return signalOf(name)?.signal ?? kept(view, name, make[name]);
}

/** Maps the largest magnitude of these images to 1: linearly, or by log1p(|x| / unit). @param {Float32Array[]} images @param {number} unit */
export function scaleOf(images, unit) {
  let largest = 0;
  for (const image of images) for (let i = 0; i < image.length; i++) if (Math.abs(image[i]) > largest) largest = Math.abs(image[i]);
  largest ||= 1;
  const isLog = unit > 0 && state.look.scale === "log", top = Math.log1p(largest / unit);
  return {
    to: (/** @type {number} */ x) => (!x ? 0 : isLog ? (Math.sign(x) * Math.log1p(Math.abs(x) / unit)) / top : x / largest),
    from: (/** @type {number} */ y) => (isLog ? Math.sign(y) * unit * Math.expm1(Math.abs(y) * top) : y * largest),
  };
}

/** How to colour an image: `rgb` writes one pixel, and `legend` explains it. @param {string} name @param {boolean} hasPeers */
function painter(name, hasPeers) {
  const { colours } = state.look, { palette } = state.view, isGray = colours === "gray", kind = DIFFERENCES[name]?.[1];
  const values = kind === "ratio" ? valuesOf(name).map(Math.log2) : valuesOf(name);
  const noise = (!hasPeers && signalOf(name)?.noise) || commonNoise();
  const scale = scaleOf(hasPeers ? ["analyzed", "reference"].map(valuesOf) : [values], kind === "ratio" ? 0 : kind === "percent" ? 1 : noise);
  const height = kind && !isGray ? valuesOf("maximum") : null, brightness = height && scaleOf([height], noise);
  /** @param {number} signed @param {number} value @param {Uint8ClampedArray} out @param {number} at */
  const put = (signed, value, out, at) => {
    if (isGray) return void (out[at] = out[at + 1] = out[at + 2] = 128 + signed * (signed > 0 ? 127 : 128));
    const colour = kind ? HUES[colours][+(signed <= 0)] : palette[Math.round(255 * Math.max(signed, 0))];
    for (let c = 0; c < 3; c++) out[at + c] = value * (kind ? 255 * (1 - Math.abs(signed) * (1 - colour[c])) : colour[c]);
  };
  const [more, less] = isGray ? ["bright", "dark"] : colours.split("-");
  return {
    /** @param {number} pixel @param {Uint8ClampedArray} out @param {number} at */
    rgb: (pixel, out, at) => put(scale.to(values[pixel]), Number.isNaN(values[pixel]) ? 0 : brightness ? brightness.to(height[pixel]) : 1, out, at),
    legend: {
      put,
      isSigned: isGray || !!kind,
      fades: !!height,
      title: LEGENDS[kind] ?? (name.endsWith("ions") ? "Value" : "Intensity"),
      note: kind ? `${more}: analyzed\n${less}: reference${height ? "\nbrightness: height" : ""}` : "",
      label: (/** @type {number} */ y) => brief(kind === "ratio" ? 2 ** scale.from(y) : scale.from(y), 2),
    },
  };
}

/** @param {number} width @param {number} height @param {(x: number, y: number, out: Uint8ClampedArray, at: number) => void} fill */
function canvasOf(width, height, fill, canvas = element("canvas")) {
  Object.assign(canvas, { width, height });
  const image = new ImageData(width, height), out = image.data.fill(255);
  for (let x = 0; x < width; x++) for (let y = 0; y < height; y++) fill(x, y, out, 4 * ((height - 1 - y) * width + x));
  canvas.getContext("2d")?.putImageData(image, 0, 0);
  return canvas;
}

/** Runs that are seen together or in turn share one scale. @param {string} name */
export function pictureOf(name) {
  const { picture, colours, scale } = state.look, hasPeers = ["both", "flicker"].includes(picture), [width, height] = state.view.grid?.shape ?? [1, 1];
  return kept(signalOf(name) ?? state.view, [name, hasPeers, colours, scale].join(), () => {
    const paint = painter(name, hasPeers);
    return { canvas: canvasOf(width, height, (m, n, out, at) => paint.rgb(m * height + n, out, at)), ...paint };
  });
}

/** @param {ReturnType<typeof painter>["legend"]} legend */
export function drawLegend({ put, isSigned, fades, title, note, label }) {
  const valueAt = (/** @type {number} */ share) => (isSigned ? 2 * share - 1 : share);
  canvasOf(32, 256, (x, y, out, at) => put(valueAt(y / 255), fades ? 0.25 + (0.75 * x) / 31 : 1, out, at), $("legend").querySelector("canvas") ?? undefined);
  $("legend-title").textContent = title;
  $("legend-note").textContent = note;
  const ticks = [0, 1, 2, 3, 4, 5, 6].map((step) => element("span", label(valueAt(step / 6))));
  ticks.forEach((tick, step) => (tick.style.bottom = `${(100 * step) / 6}%`));
  $("legend-ticks").replaceChildren(...ticks);
}
