// A small picture of what each method makes of an image.

import { produce } from "./server.js";

const SIDE = 112; // pixels of the copy that is traced
/** @type {Record<string, import("./server.js").Options>} The quickest come first. */
const OPTIONS = { pixels: {}, ink: {}, adaptive: { cells: 120, effort: 1 }, drawing: {} };
const PIXELS_SIDE = 32; // Squares must be large to show in so small a picture.

const tiles = /** @type {NodeListOf<HTMLImageElement>} */ (document.querySelectorAll("[data-glimpse]"));

/** @param {Map<string, Blob>} glimpses by method */
export function showGlimpses(glimpses) {
  for (const tile of tiles) {
    const glimpse = glimpses.get(tile.dataset.glimpse ?? "");
    URL.revokeObjectURL(tile.src);
    if (glimpse) tile.src = URL.createObjectURL(glimpse);
    else tile.removeAttribute("src");
  }
}

/**
 * Trace those that are missing, one at a time. A method that fails has none.
 * @param {Map<string, Blob>} glimpses
 * @param {HTMLImageElement} original
 * @param {AbortSignal} signal
 */
export async function completeGlimpses(glimpses, original, signal) {
  for (const [method, options] of Object.entries(OPTIONS).filter(([method]) => !glimpses.has(method))) {
    const small = await shrunk(original, method === "pixels" ? PIXELS_SIDE : SIDE);
    const answer = await produce("vectorize", small, { method, ...options }, { signal, quiet: true }).catch(() => null);
    if (signal.aborted) return;
    if (answer) showGlimpses(glimpses.set(method, answer.blob));
  }
}

/** @param {HTMLImageElement} image @param {number} side */
async function shrunk(image, side) {
  const scale = Math.min(side / Math.max(image.naturalWidth, image.naturalHeight), 1);
  const [width, height] = [image.naturalWidth, image.naturalHeight].map((each) => Math.max(Math.round(each * scale), 1));
  const canvas = new OffscreenCanvas(width, height), context = /** @type {OffscreenCanvasRenderingContext2D} */ (canvas.getContext("2d"));
  context.imageSmoothingQuality = "high";
  context.drawImage(image, 0, 0, width, height);
  return new File([await canvas.convertToBlob()], "glimpse.png");
}
