// Reading what page.py and payload.py packed.

import { $, element } from "clic/dom.js";

/** @param {string} base64 */
function inflated(base64) {
  const text = atob(base64), deflated = new Uint8Array(text.length);
  for (let i = 0; i < text.length; i++) deflated[i] = text.charCodeAt(i);
  return new Response(new Blob([deflated]).stream().pipeThrough(new DecompressionStream("deflate")));
}

/** @param {any} value @returns {Promise<any>} */
export async function unpack(value) {
  if (value === null || typeof value !== "object" || value.columns) return value;
  if (!value.packed) {
    await Promise.all(Object.keys(value).map(async (key) => (value[key] = await unpack(value[key]))));
    return value;
  }
  const planes = new Uint8Array(await inflated(value.data).arrayBuffer());
  const count = planes.length / 4, words = new Int32Array(count);
  for (let i = 0; i < count; i++) words[i] = planes[i] | (planes[count + i] << 8) | (planes[2 * count + i] << 16) | (planes[3 * count + i] << 24);
  return value.packed === "float" ? new Float32Array(words.buffer) : words;
}

export const pageData = () => JSON.parse($("data").textContent ?? "");

export async function loadPlotly() {
  document.head.append(element("script", await inflated($("plotly").textContent ?? "").text()));
}
