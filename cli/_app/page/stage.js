// What the viewer shows: the original, the result, the marks over it and the facts beneath.

import { byId, counted, imageOf } from "./dom.js";
import { boxOf, outlinesOf } from "./outlines.js";
import { tracingOptions } from "./recipes.js";
import { produce } from "./server.js";
import { Viewer } from "./viewer.js";

/** @import { Picture, Shown } from "./picture.js" */

const MARGIN = 20; // screen pixels round a picture that fits
const SUBJECTS = { drawing: "Drawing", paper: "Sketch on paper", pixels: "Exact pixels", photo: "Photo mosaic" };

export const viewer = new Viewer(byId("stage"), MARGIN);
viewer.onchange = () => { byId("fit").textContent = `${(100 * viewer.scale).toFixed()}%`; };
byId("zoom-in").onclick = () => viewer.zoom(1.5);
byId("zoom-out").onclick = () => viewer.zoom(1 / 1.5);
byId("fit").onclick = () => viewer.fit();
for (const choice of /** @type {NodeListOf<HTMLInputElement>} */ (document.getElementsByName("mode"))) {
  choice.onchange = () => { viewer.mode = choice.value; };
}

export function clearStage() {
  for (const id of ["original", "result", "overlay", "facts", "command"]) byId(id).replaceChildren();
}

/** Until there is a result, the original stands on both sides. @param {Shown} original */
export function showOriginal(original) {
  const { image, report } = original;
  if (image.isConnected) return original;
  const { naturalWidth: width, naturalHeight: height } = image;
  const copy = Object.assign(document.createElement("canvas"), { width, height });
  copy.getContext("2d")?.drawImage(image, 0, 0);
  byId("original").replaceChildren(image);
  byId("result").replaceChildren(copy);
  viewer.open(report.width, report.height);
  return original;
}

/** @param {Shown} preview @param {import("./recipes.js").Settings} settings */
export async function showResult({ image, blob, report }, { format, purpose }) {
  const text = format === "png" ? "" : await blob.slice(0, 2000).text();
  const size = blob.size < 1e6 ? `${(blob.size / 1e3).toFixed(1)} kB` : `${(blob.size / 1e6).toFixed(1)} MB`;
  const [height, width] = ["height", "width"].map((side) => new RegExp(` ${side}="([\\d.]+)(mm|in)"`).exec(text.slice(0, text.indexOf(">"))));
  const facts = !text ? [report.summary.replace("x", " × "), size] : [
    SUBJECTS[report.subject],
    counted(report.shapes, "shape"),
    report.ink_count && counted(report.ink_count, "ink"),
    width && height && `${+(+width[1]).toPrecision(4)} × ${+(+height[1]).toPrecision(4)} ${width[2]}`,
    format === "svg" ? size : `${size} as SVG`,
  ];
  byId("stage").classList.toggle("has-lines", purpose === "laser" || purpose === "plotter");
  byId("result").replaceChildren(image);
  if (text) viewer.place(image, boxOf(text));
  else viewer.redraw();
  byId("facts").textContent = [...facts, ...report.notices].filter(Boolean).join(" · ");
  byId("command").textContent = report.command;
}

/** Draw the outlines, nodes and differences that are switched on. @param {Picture} picture @param {AbortSignal} signal */
export async function showMarks(picture, signal) {
  const [lines, nodes, differences] = ["outlines", "nodes", "differences"].map((id) => byId(id).checked);
  const { file, settings, when, preview } = picture, options = picture.options(), marks = [];
  byId("marks").hidden = !when.has("vector");
  if (when.has("vector") && differences) {
    const { blob } = await produce("departures", file, tracingOptions(settings, when), { signal });
    marks.push(await imageOf(blob, "Where the result departs from the picture"));
  }
  let text = "";
  if (when.has("vector") && (lines || nodes) && preview) {
    // Seamless shapes reach beneath each other, so their own outlines are not the edges that show.
    const edges = options.layout ? preview : await produce("vectorize", file, { ...options, layout: "outlines", format: "svg" }, { signal });
    text = await edges.blob.text();
  }
  signal.throwIfAborted();
  const outlines = text ? [outlinesOf(text, lines, nodes)] : [];
  byId("overlay").replaceChildren(...marks, ...outlines);
  if (text) viewer.place(outlines[0], boxOf(text));
  else viewer.redraw();
}
