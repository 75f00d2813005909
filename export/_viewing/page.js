// The controls of the page that `to_html` writes, and the numbers of the region under the pointer.

import { Viewer } from "./viewer.js";

/** @param {string} id */
const byId = (id) => /** @type {HTMLInputElement} */ (document.getElementById(id));

/**
 * Cells have a row of parameters each. A drawing has none, and its region i has the closed rings of
 * the points regions[i] to regions[i + 1].
 * @type {{width: number, height: number, colors: number[][], cells?: number[][], points: number[], rings: number[], regions: number[], areas: number[]}}
 */
const { width, height, colors, cells, points, rings, regions, areas } = JSON.parse(byId("data").textContent);
const starts = new Set(rings);

/** @param {number[][]} cells @param {number} x @param {number} y */
function owner(cells, x, y) {
  let best = 0, least = Infinity;
  cells.forEach(([sx, sy, xx, xy, yy, weight], i) => {
    const dx = x - sx, dy = y - sy, power = xx * dx * dx + 2 * xy * dx * dy + yy * dy * dy + weight;
    if (power < least) [best, least] = [i, power];
  });
  return best;
}

/** @param {number} x @param {number} y */
function region(x, y) {
  return areas.findIndex((_, i) => {
    let inside = false;
    for (let p = regions[i] + 1; p < regions[i + 1]; p++) {
      const [ax, ay, bx, by] = points.slice(2 * p - 2, 2 * p + 2);
      if (!starts.has(p) && ay > y !== by > y && x < ax + (y - ay) * (bx - ax) / (by - ay)) inside = !inside;
    }
    return inside;
  });
}

/** @param {number[]} values */
const list = (values) => values.map((value) => +value.toPrecision(5)).join(", ");

/** @param {number} x @param {number} y */
function describe(x, y) {
  byId("cell").hidden = x < 0 || y < 0 || x > width || y > height;
  const i = cells ? owner(cells, x, y) : region(x, y);
  if (i < 0) return;
  byId("cell").textContent = (cells ? [
    "cell   " + i,
    "site   " + list(cells[i].slice(0, 2)),
    "matrix " + list(cells[i].slice(2, 5)) + " (xx, xy, yy)",
    "weight " + list(cells[i].slice(5)),
  ] : ["region " + i, "area   " + areas[i]]).concat("colour " + list(colors[i])).join("\n");
}

const stage = /** @type {HTMLElement} */ (document.querySelector("main")), viewer = new Viewer(stage);
byId("compare").hidden = !byId("before").querySelector("img");
viewer.mode = byId("compare").hidden ? "result" : "slider";
viewer.onhover = describe;
viewer.onchange = () => { byId("split").valueAsNumber = 100 * viewer.split; };
viewer.open(width, height);
stage.onpointerleave = () => { byId("cell").hidden = true; };
byId("zoom-in").onclick = () => viewer.zoom(2);
byId("zoom-out").onclick = () => viewer.zoom(0.5);
byId("fit").onclick = () => viewer.fit();
byId("split").oninput = () => { viewer.split = byId("split").valueAsNumber / 100; };
byId("boundaries").oninput = () => { byId("outlines").hidden = !byId("boundaries").checked; };
