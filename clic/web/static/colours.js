// Images in colour. This mirrors gcxgc/plots/images.py, and a test holds the two together.

const HUES = { "green-red": [[0, 1, 0], [1, 0, 0]], "blue-orange": [[0, 0.5, 1], [1, 0.5, 0]] };
const DIFFERENCES = {
  fuzzydiff: ["Fuzzy difference", "signal"],
  diff: ["Difference", "signal"],
  fuzzyratio: ["Fuzzy ratio", "ratio"],
  ratio: ["Ratio", "ratio"],
  percentdiff: ["Percent difference", "percent"],
};

const commonNoise = () => Math.max(...state.view.runs.map((run) => run.noise));

function valuesOf(name) {
  const view = state.view;
  const a = view.runs[0].signal, s = view.runs[1]?.signal, noise = commonNoise();
  const up = (x) => Math.max(x, noise);
  const make = {
    analyzed: () => a,
    reference: () => s,
    selection: () => view.selection.signal,
    maximum: () => (s ? a.map((x, i) => Math.max(x, s[i], 0)) : a),
    diff: () => a.map((x, i) => x - s[i]),
    ratio: () => a.map((x, i) => up(x) / up(s[i])),
    percentdiff: () => a.map((x, i) => (100 * (up(x) - up(s[i]))) / up(s[i])),
  };
  return (view[`${name} values`] ??= view[name] instanceof Float32Array ? view[name] : make[name]());
}

/** Maps the largest magnitude of these images to 1: linearly, or by log1p(|x| / unit). */
function scaleOf(images, unit) {
  let largest = 0;
  for (const image of images) for (let i = 0; i < image.length; i++) if (Math.abs(image[i]) > largest) largest = Math.abs(image[i]);
  largest ||= 1;
  const top = unit && Math.log1p(largest / unit);
  return {
    to: (x) => (!x ? 0 : unit ? (Math.sign(x) * Math.log1p(Math.abs(x) / unit)) / top : x / largest),
    from: (y) => (unit ? Math.sign(y) * unit * Math.expm1(Math.abs(y) * top) : y * largest),
  };
}

const scaleUnit = (unit) => ($("scale").value === "log" ? unit : 0);

/** How to colour an image: `rgb(pixel, out, at)` writes one pixel, and `legend` explains it. */
function painter(name) {
  const colours = $("colours").value, isGray = colours === "gray", kind = DIFFERENCES[name]?.[1];
  const values = kind === "ratio" ? valuesOf(name).map(Math.log2) : valuesOf(name);
  // Runs that are seen together or in turn share one scale.
  const peers = ["both", "flicker"].includes($("picture").value) ? ["analyzed", "reference"].map(valuesOf) : [values];
  const ownNoise = peers.length > 1 || kind ? commonNoise() : state.view.runs[+(name === "reference")].noise;
  const scale = scaleOf(peers, kind === "ratio" ? 0 : scaleUnit(kind === "percent" ? 1 : ownNoise));
  const height = kind && !isGray && valuesOf("maximum");
  const brightness = height && scaleOf([height], scaleUnit(ownNoise));
  const put = (signed, value, out, at) => {
    if (isGray) return void (out[at] = out[at + 1] = out[at + 2] = 128 + signed * (signed > 0 ? 127 : 128));
    const colour = kind ? HUES[colours][+(signed <= 0)] : state.view.palette[Math.round(255 * Math.max(signed, 0))];
    for (let c = 0; c < 3; c++) out[at + c] = value * (kind ? 255 * (1 - Math.abs(signed) * (1 - colour[c])) : colour[c]);
  };
  const [more, less] = isGray ? ["bright", "dark"] : colours.split("-");
  return {
    rgb: (pixel, out, at) => put(scale.to(values[pixel]), Number.isNaN(values[pixel]) ? 0 : height ? brightness.to(height[pixel]) : 1, out, at),
    legend: {
      put,
      isSigned: isGray || !!kind,
      fades: !!height,
      title: { signal: "Analyzed − reference", ratio: "Analyzed / reference", percent: "Change (%)" }[kind] ?? "Intensity",
      note: kind ? `${more}: analyzed\n${less}: reference${height ? "\nbrightness: height" : ""}` : "",
      label: (y) => brief(kind === "ratio" ? 2 ** scale.from(y) : scale.from(y), 2),
    },
  };
}

function canvasOf(width, height, fill, canvas = document.createElement("canvas")) {
  Object.assign(canvas, { width, height });
  const image = new ImageData(width, height);
  image.data.fill(255);
  for (let x = 0; x < width; x++) for (let y = 0; y < height; y++) fill(x, y, image.data, 4 * ((height - 1 - y) * width + x));
  canvas.getContext("2d").putImageData(image, 0, 0);
  return canvas;
}

function pictureOf(name) {
  const key = [name, ...["picture", "colours", "scale"].map((id) => $(id).value)].join();
  if (!state.view[key]) {
    const paint = painter(name), [width, height] = state.view.grid.shape;
    state.view[key] = { source: canvasOf(width, height, (m, n, out, at) => paint.rgb(m * height + n, out, at)).toDataURL(), ...paint };
  }
  return state.view[key];
}

function drawLegend({ put, isSigned, fades, title, note, label }) {
  const valueAt = (share) => (isSigned ? 2 * share - 1 : share);
  canvasOf(32, 256, (x, y, out, at) => put(valueAt(y / 255), fades ? 0.25 + (0.75 * x) / 31 : 1, out, at), $("legend").querySelector("canvas"));
  $("legend-title").textContent = title;
  $("legend-note").textContent = note;
  const ticks = [0, 1, 2, 3, 4, 5, 6].map((step) => element("span", label(valueAt(step / 6))));
  ticks.forEach((tick, step) => (tick.style.bottom = `${(100 * step) / 6}%`));
  $("legend-ticks").replaceChildren(...ticks);
}
