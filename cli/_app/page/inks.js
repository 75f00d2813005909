// The inks of a drawing: choose one by its swatch or its shape, and change, merge or clear it.

import { button, byId } from "./dom.js";

const CLEAR = "transparent";

/** @param {string} color "transparent", or six or eight hexadecimal digits @returns {number[]} RGBA up to 255 */
function channels(color) {
  const digits = color === CLEAR ? "00000000" : color.slice(1).padEnd(8, "f");
  return [0, 2, 4, 6].map((at) => parseInt(digits.slice(at, at + 2), 16));
}

/** The place of the colour that is nearest to some RGBA. @param {string[]} colors @param {ArrayLike<number>} rgba */
function nearest(colors, rgba) {
  const gaps = colors.map((color) => channels(color).reduce((sum, level, n) => sum + (level - rgba[n]) ** 2 * (n < 3 ? 1 : 9), 0));
  return gaps.indexOf(Math.min(...gaps));
}

/**
 * Changes of inks, carried over to the inks of a new trace.
 * @param {Record<string, string>} changes
 * @param {string[]} inks
 */
export function carriedOver(changes, inks) {
  const pairs = inks.length ? Object.entries(changes) : [];
  return Object.fromEntries(pairs.map(([ink, color]) => [inks[nearest(inks, channels(ink))], color]));
}

export class InkPanel {
  /** @type {string[]} */ #inks = [];
  /** @type {Record<string, string>} */ #changes = {};
  #chosen = "";
  #isMerging = false;
  #change;

  /** @param {(inks: Record<string, string>) => void} change is given the new colour of each ink that has one */
  constructor(change) {
    this.#change = change;
    byId("ink-color").onchange = () => this.#paint(byId("ink-color").value);
    byId("ink-clear").onclick = () => this.#paint(CLEAR);
    byId("ink-reset").onclick = () => this.#paint(this.#chosen);
    byId("ink-merge").onclick = () => {
      this.#isMerging = !this.#isMerging;
      this.#render();
    };
  }

  /** @param {string[]} inks @param {Record<string, string>} changes */
  show(inks, changes) {
    if (inks.join() !== this.#inks.join()) {
      byId("swatches").replaceChildren(...inks.map((ink) => button("", () => this.#choose(ink))));
      [this.#chosen, this.#isMerging] = ["", false];
    }
    [this.#inks, this.#changes] = [inks, changes];
    this.#render();
  }

  /** Choose the ink that a trace has at a point. @param {HTMLImageElement} trace @param {number} x @param {number} y */
  pick(trace, x, y) {
    const context = new OffscreenCanvas(1, 1).getContext("2d"), zoom = 16; // So one pixel is seldom a blend.
    if (!context || !this.#inks.length || x < 0 || y < 0 || x > trace.naturalWidth || y > trace.naturalHeight) return;
    context.drawImage(trace, -zoom * x, -zoom * y, zoom * trace.naturalWidth, zoom * trace.naturalHeight);
    this.#choose(this.#inks[nearest(this.#inks, context.getImageData(0, 0, 1, 1).data)]);
  }

  /** @param {string} ink */
  #colorOf(ink) {
    return this.#changes[ink] ?? ink;
  }

  /** @param {string} ink */
  #choose(ink) {
    if (this.#isMerging) this.#paint(this.#colorOf(ink));
    else this.#chosen = ink;
    this.#render();
  }

  /** @param {string} color */
  #paint(color) {
    const changes = { ...this.#changes, [this.#chosen]: color };
    if (color === this.#chosen) delete changes[color];
    this.#isMerging = false;
    this.#change(changes);
  }

  #render() {
    /** @type {HTMLElement[]} */ ([...byId("swatches").children]).forEach((swatch, n) => {
      const ink = this.#inks[n], color = this.#colorOf(ink);
      swatch.style.setProperty("--ink", color);
      swatch.title = swatch.ariaLabel = color === ink ? ink : `${ink}, now ${color}`;
      swatch.ariaPressed = `${ink === this.#chosen}`;
    });
    const color = this.#colorOf(this.#chosen);
    byId("ink-tools").hidden = !this.#chosen;
    byId("ink-color").value = color.startsWith("#") ? color.slice(0, 7) : "#ffffff";
    byId("ink-merge").ariaPressed = `${this.#isMerging}`;
    byId("ink-reset").disabled = color === this.#chosen;
    byId("ink-hint").hidden = Boolean(this.#chosen) && !this.#isMerging;
    byId("ink-hint").textContent = this.#isMerging ? "Now click the ink, or a shape, to merge it into." : "Click an ink, or a shape in the picture.";
  }
}
