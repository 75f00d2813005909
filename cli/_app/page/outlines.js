// The outlines and the nodes of an SVG from gbpd, as lines that are as thin at any zoom.

const SVG = "http://www.w3.org/2000/svg";
/** @type {Record<string, number>} How many numbers each of the commands that gbpd writes takes. */
const NUMBERS = { m: 2, l: 2, h: 1, v: 1, q: 4, c: 6, a: 7, z: 0 };

/** Where an SVG lies in its picture. @param {string} text @returns {import("./viewer.js").Box} */
export function boxOf(text) {
  const root = text.slice(0, text.indexOf(">"));
  const [width, height] = (/viewBox="0 0 ([^"]*)"/.exec(root)?.[1] ?? "1 1").split(" ").map(Number);
  const [x, y] = (/data-origin="([^"]*)"/.exec(root)?.[1] ?? "0 0").split(" ").map(Number);
  return [x, y, width, height];
}

/**
 * @param {string} text
 * @param {boolean} showsLines
 * @param {boolean} showsNodes
 */
export function outlinesOf(text, showsLines, showsNodes) {
  const source = new DOMParser().parseFromString(text.replace(/ style="[^"]*"/, ""), "image/svg+xml");
  const lines = [...source.querySelectorAll("path, rect, circle, ellipse")].map(dataOf).join("");
  const svg = element("svg", { viewBox: `0 0 ${boxOf(text).slice(2).join(" ")}`, preserveAspectRatio: "none", overflow: "visible" });
  const transform = source.querySelector("g[transform]")?.getAttribute("transform") ?? "";
  for (const [name, d] of [["lines", showsLines && lines], ["nodes", showsNodes && dotsAt(lines)]]) {
    if (!d) continue;
    const group = svg.appendChild(element("g", { class: `${name}`, transform }));
    group.append(element("path", { class: "halo", d: `${d}` }), element("path", { class: "line", d: `${d}` }));
  }
  return svg;
}

/** @param {string} tag @param {Record<string, string>} attributes */
function element(tag, attributes) {
  const made = document.createElementNS(SVG, tag);
  for (const [name, value] of Object.entries(attributes)) made.setAttribute(name, value);
  return made;
}

/** Any shape as relative path data, after a move to the origin. @param {Element} shape */
function dataOf(shape) {
  const [x, y, width, height, cx, cy, r, rx, ry] = "x y width height cx cy r rx ry".split(" ").map((name) => Number(shape.getAttribute(name)));
  if (shape.tagName === "path") return `M0 0${shape.getAttribute("d")}`;
  if (shape.tagName === "rect") {
    /** @param {number} right @param {number} down */
    const corner = (right, down) => (rx ? `a${rx} ${rx} 0 0 1 ${right * rx} ${down * rx}` : "");
    const [across, along] = [width - 2 * rx, height - 2 * rx];
    return `M0 0m${x + rx} ${y}h${across}${corner(1, 1)}v${along}${corner(-1, 1)}h${-across}${corner(-1, -1)}v${-along}${corner(1, -1)}z`;
  }
  const degrees = Number(/rotate\((\S+)/.exec(shape.getAttribute("transform") ?? "")?.[1] ?? 0);
  const [u, v] = [Math.cos, Math.sin].map((part) => +((r || rx) * part(degrees * Math.PI / 180)).toFixed(4));
  const half = `a${r || rx} ${r || ry} ${degrees} 0 1 `;
  return `M0 0m${cx + u} ${cy + v}${half}${-2 * u} ${-2 * v}${half}${2 * u} ${2 * v}z`;
}

/** A line of no length at the end of each segment, which a round cap shows as a dot. @param {string} data */
function dotsAt(data) {
  const dots = [];
  let [x, y, startX, startY] = [0, 0, 0, 0];
  for (const [, letter, rest] of data.matchAll(/([Mmlhvqcaz])([^Mmlhvqcaz]*)/g)) {
    if (letter === "M") [x, y] = [0, 0];
    if (letter === "z") [x, y] = [startX, startY];
    const numbers = (rest.match(/-?\d*\.?\d+(e-?\d+)?/g) ?? []).map(Number), count = NUMBERS[letter];
    for (let end = count; count && end <= numbers.length; end += count) {
      x += letter === "v" ? 0 : numbers[end - Math.min(count, 2)];
      y += letter === "h" ? 0 : numbers[end - 1];
      if (letter === "m" && end === count) [startX, startY] = [x, y];
      dots.push(`M${x.toFixed(3)} ${y.toFixed(3)}h0`);
    }
  }
  return dots.join("");
}
