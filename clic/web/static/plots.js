// What all the plots have in common, and the plot of a spectrum.

export const FONT = { family: "system-ui, sans-serif", size: 12, color: "#475569" };
export const SIDES = ["#0b6bcb", "#e8830c"];
export const CLASS_COLOURS = ["#e69f00", "#56b4e9", "#009e73", "#d55e00", "#cc79a7", "#0072b2", "#b8a900", "#8c6bb1", "#8c564b", "#7f7f7f"];
const CONFIG = { displayModeBar: false, showTips: false, doubleClick: "reset" };
const LABEL_WIDTH = 24, LABEL_HEIGHT = 13;
/** The axis spans the ions with this share of the base peak: a smaller one is less than a dot high. */
const LEAST_IN_SIGHT = 0.002;

/** Plotly reads a little HTML in its texts. @param {Cell | undefined} text */
export const plain = (text) => String(text ?? "").replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll(">", "&gt;");

/** At the size that the element has now. @param {HTMLElement} plot @param {object[]} traces @param {object} layout */
export function draw(plot, traces, layout, config = {}) {
  const size = { width: Math.max(plot.clientWidth, 120), height: Math.max(plot.clientHeight, 80) };
  return Plotly.react(plot, traces, { font: FONT, showlegend: false, ...size, ...layout }, { ...CONFIG, ...config });
}

/** @param {Spectra | null} spectra @param {number} at @returns {Spectrum | null} */
export function spectrumIn(spectra, at) {
  if (!spectra || !(at >= 0)) return null;
  const [mz, intensity] = [spectra.mz, spectra.relative].map((all) => Array.from(all.subarray(spectra.bounds[at], spectra.bounds[at + 1])));
  return { mz: mz.map((each) => each / 10000), intensity };
}

/** In percent of the base peak. A second one hangs below the first. @param {HTMLElement} plot @param {(Spectrum | null)[]} spectra */
export function drawSpectra(plot, spectra) {
  const inSight = (/** @type {Spectrum} */ own) => own.mz.filter((_, at) => own.intensity[at] >= LEAST_IN_SIGHT * Math.max(...own.intensity));
  const masses = spectra.flatMap((each) => (each ? inSight(each) : [])), visible = masses.length > 0, isTwo = spectra.filter(Boolean).length > 1;
  const range = visible ? [Math.min(...masses) - 10, Math.max(...masses) + 10] : [0, 1];
  const isExact = spectra.some((own) => own?.mz.some((each) => each % 1));
  const mzApart = (LABEL_WIDTH * (isExact ? 2.4 : 1) * (range[1] - range[0])) / (plot.clientWidth - 46), percentApart = (LABEL_HEIGHT * (isTwo ? 250 : 125)) / (plot.clientHeight - 22);
  /** @type {object[]} */
  const annotations = [];
  const traces = spectra.flatMap((own, side) => {
    if (!own?.mz.length) return [];
    const order = [...own.mz.keys()].sort((a, b) => own.intensity[b] - own.intensity[a]), sign = side && isTwo ? -1 : 1, color = SIDES[side];
    const x = order.map((at) => own.mz[at]), y = order.map((at) => (sign * 100 * own.intensity[at]) / own.intensity[order[0]]);
    x.slice(0, 25).forEach((mz, at) => {
      const isCovered = x.slice(0, at).some((other, larger) => Math.abs(other - mz) < mzApart * (Math.abs(y[larger] - y[at]) < percentApart ? 1 : 0.5));
      if (!isCovered && Math.abs(y[at]) >= 3) annotations.push({ x: mz, y: y[at], text: `${mz}`, showarrow: false, yshift: 7 * sign, font: { size: 10.5 } });
    });
    return [{ type: "bar", x, y, customdata: y.map(Math.abs), width: 0.7, marker: { color, line: { color, width: 0.6 } }, hovertemplate: "%{x}: %{customdata:.1f} %<extra></extra>" }];
  });
  const yaxis = { range: [isTwo ? -135 : 0, isTwo ? 135 : 118], tickvals: [-100, 0, 100], ticktext: ["100", "0", "100"], fixedrange: true, visible };
  return draw(plot, traces, { margin: { l: 36, r: 14, t: 2, b: 20 }, barmode: "overlay", annotations, xaxis: { range, tickprefix: "m/z ", showtickprefix: "first", hoverformat: ".4~f", visible }, yaxis });
}
