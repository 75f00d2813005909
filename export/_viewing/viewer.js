// Zoom, pan and compare, for the page of `to_html` and for the app. viewer.css has its layout.
//
// During a gesture each sheet is only transformed, which costs the same however much it holds.
// Once the view rests, its children are laid out anew and so drawn sharp.

const REST = 140; // milliseconds without a move
const ZOOMS = [0.25, 400]; // times the scale that fits
const MAGNIFIED = 3; // screen pixels to one of the picture's, from which the original shows its squares
const CLICK = 4; // screen pixels that the pointer may move in a click
/** @type {Record<string, [number, number]>} */
const ARROWS = { ArrowLeft: [60, 0], ArrowRight: [-60, 0], ArrowUp: [0, 60], ArrowDown: [0, -60] };

/** @typedef {{left: number, top: number, scale: number}} View where the frame's corner is in a pane, and a pixel's size */
/** @typedef {[x: number, y: number, width: number, height: number]} Box in the picture's pixels */

export class Viewer {
  /** @type {View} */ #view = { left: 0, top: 0, scale: 1 };
  /** @type {View} */ #drawn = this.#view;
  /** @type {Box} */ #frame = [0, 0, 1, 1];
  /** @type {Box} */ #fitted = this.#frame;
  /** @type {WeakMap<Element, Box>} */ #boxes = new WeakMap();
  /** @type {Map<number, [number, number]>} */ #pointers = new Map();
  #stage;
  #margin;
  #isFitted = true;
  #split = 0.5;
  #timer = 0;
  #travel = 0;
  /** @type {(x: number, y: number) => void} */ onhover = () => {};
  /** @type {(x: number, y: number) => void} */ onpick = () => {};
  /** @type {() => void} */ onchange = () => {};

  /**
   * @param {HTMLElement} stage
   * @param {number} margin screen pixels round a picture that is fitted
   */
  constructor(stage, margin = 0) {
    this.#stage = stage;
    this.#margin = margin;
    stage.onpointerdown = (event) => this.#press(event);
    stage.onpointermove = (event) => this.#drag(event);
    stage.onpointerup = stage.onpointercancel = (event) => this.#release(event);
    stage.onkeydown = (event) => this.#key(event);
    stage.addEventListener("wheel", (event) => this.#wheel(event), { passive: false });
    this.#listenToDivider(this.#part(".divider"));
    new ResizeObserver(() => (this.#isFitted ? this.fit() : this.redraw())).observe(stage);
    this.mode = "slider";
  }

  get scale() {
    return this.#view.scale;
  }

  /** The share of the stage's width that shows the original. */
  get split() {
    return this.#split;
  }

  set split(share) {
    this.#split = Math.min(Math.max(share, 0), 1);
    this.#clip();
  }

  #clip() {
    const percent = 100 * this.#split, isSliding = this.#stage.dataset.mode === "slider";
    this.#part(".before").style.clipPath = isSliding ? `inset(0 ${100 - percent}% 0 0)` : "";
    this.#part(".after").style.clipPath = isSliding ? `inset(0 0 0 ${percent}%)` : "";
    this.#part(".divider").style.left = `${percent}%`;
    this.#part(".divider").ariaValueNow = percent.toFixed();
    this.onchange();
  }

  /** @param {string} mode "slider", "beside" or "result" */
  set mode(mode) {
    const width = this.#part(".after").clientWidth;
    this.#stage.dataset.mode = mode;
    this.#clip();
    const left = this.#view.left + (this.#part(".after").clientWidth - width) / 2;
    this.#view = { ...this.#view, left };
    if (this.#isFitted) this.fit();
    else this.redraw();
  }

  /** Start on a picture of another size. @param {number} width @param {number} height */
  open(width, height) {
    this.#frame = this.#fitted = [0, 0, width, height];
    this.fit();
  }

  /** Give a sheet's child another place than the frame. A fitted view takes that in too. @param {Element} child @param {Box} box */
  place(child, box) {
    this.#boxes.set(child, box);
    const [x, y] = [Math.min(box[0], 0), Math.min(box[1], 0)];
    const [right, bottom] = [Math.max(box[0] + box[2], this.#frame[2]), Math.max(box[1] + box[3], this.#frame[3])];
    this.#fitted = [x, y, right - x, bottom - y];
    if (this.#isFitted) this.fit();
    else this.redraw();
  }

  fit() {
    const { clientWidth, clientHeight } = this.#part(".after"), [x, y, width, height] = this.#fitted, scale = this.#fitting();
    this.#view = { left: (clientWidth - (2 * x + width) * scale) / 2, top: (clientHeight - (2 * y + height) * scale) / 2, scale };
    this.#isFitted = true;
    this.redraw();
  }

  /** @param {number} factor @param {[number, number]} [about] a point of the pane, by default its middle */
  zoom(factor, about) {
    const pane = this.#part(".after"), [x, y] = about ?? [pane.clientWidth / 2, pane.clientHeight / 2];
    const { left, top, scale } = this.#view, [least, most] = ZOOMS.map((each) => each * this.#fitting());
    factor = Math.min(Math.max(scale * factor, least), most) / scale;
    this.#move({ left: x - (x - left) * factor, top: y - (y - top) * factor, scale: scale * factor });
  }

  /** Lay out the sheets' children for the view as it is. */
  redraw() {
    const { left, top, scale } = (this.#drawn = this.#view);
    clearTimeout(this.#timer);
    this.#stage.toggleAttribute("data-magnified", scale > MAGNIFIED);
    for (const sheet of this.#sheets()) {
      sheet.style.transform = "";
      for (const child of /** @type {HTMLCollectionOf<HTMLElement>} */ (sheet.children)) {
        const [x, y, width, height] = (this.#boxes.get(child) ?? this.#frame).map((each) => each * scale);
        Object.assign(child.style, { left: `${left + x}px`, top: `${top + y}px`, width: `${width}px`, height: `${height}px` });
      }
    }
    this.onchange();
  }

  /** @param {View} view */
  #move(view) {
    const factor = view.scale / this.#drawn.scale;
    const [x, y] = [view.left - this.#drawn.left * factor, view.top - this.#drawn.top * factor];
    for (const sheet of this.#sheets()) sheet.style.transform = `translate(${x}px, ${y}px) scale(${factor})`;
    [this.#view, this.#isFitted] = [view, false];
    clearTimeout(this.#timer);
    this.#timer = setTimeout(() => this.redraw(), REST);
    this.onchange();
  }

  /** @param {number} x @param {number} y */
  #pan(x, y) {
    this.#move({ ...this.#view, left: this.#view.left + x, top: this.#view.top + y });
  }

  #fitting() {
    const { clientWidth, clientHeight } = this.#part(".after"), room = 2 * this.#margin;
    return Math.max(Math.min((clientWidth - room) / this.#fitted[2], (clientHeight - room) / this.#fitted[3]), 1e-6);
  }

  /** @param {string} selector */
  #part(selector) {
    return /** @type {HTMLElement} */ (this.#stage.querySelector(selector));
  }

  #sheets() {
    return /** @type {NodeListOf<HTMLElement>} */ (this.#stage.querySelectorAll(".sheet"));
  }

  /** Where a pointer is, in the pane that it is over. @param {MouseEvent} event @returns {[number, number]} */
  #inPane(event) {
    const after = this.#part(".after").getBoundingClientRect();
    const left = event.clientX < after.left ? this.#stage.getBoundingClientRect().left : after.left;
    return [event.clientX - left, event.clientY - after.top];
  }

  /** @param {MouseEvent} event @returns {[number, number]} */
  #inPicture(event) {
    const [x, y] = this.#inPane(event), { left, top, scale } = this.#view;
    return [(x - left) / scale, (y - top) / scale];
  }

  /** @param {PointerEvent} event */
  #press(event) {
    if (event.target !== this.#stage || event.button) return;
    this.#pointers.set(event.pointerId, [event.clientX, event.clientY]);
    this.#stage.setPointerCapture(event.pointerId);
    this.#travel = this.#pointers.size > 1 ? Infinity : 0;
  }

  /** One pointer pans, and two also zoom. @param {PointerEvent} event */
  #drag(event) {
    const last = this.#pointers.get(event.pointerId), { clientX: x, clientY: y } = event;
    if (last) {
      const other = [...this.#pointers.values()].find((each) => each !== last), count = this.#pointers.size;
      this.#pointers.set(event.pointerId, [x, y]);
      this.#travel += Math.hypot(x - last[0], y - last[1]);
      if (this.#travel > CLICK) this.#pan((x - last[0]) / count, (y - last[1]) / count);
      if (other) {
        const [before, now] = [last, [x, y]].map(([px, py]) => Math.hypot(px - other[0], py - other[1]) + 1);
        const [paneX, paneY] = this.#inPane(event);
        this.zoom(now / before, [paneX + (other[0] - x) / 2, paneY + (other[1] - y) / 2]);
      }
    }
    this.onhover(...this.#inPicture(event));
  }

  /** @param {PointerEvent} event */
  #release(event) {
    const isClick = this.#pointers.delete(event.pointerId) && event.type === "pointerup" && this.#travel <= CLICK;
    if (isClick) this.onpick(...this.#inPicture(event));
  }

  /** A pinch on a touchpad comes as a wheel with Ctrl, in far smaller steps. @param {WheelEvent} event */
  #wheel(event) {
    event.preventDefault();
    const pixels = event.deltaY * (event.deltaMode ? 30 : 1) * (event.ctrlKey ? 5 : 1);
    this.zoom(Math.exp(-0.002 * Math.min(Math.max(pixels, -200), 200)), this.#inPane(event));
  }

  /** @param {KeyboardEvent} event */
  #key(event) {
    if (event.target !== this.#stage || event.ctrlKey || event.metaKey || event.altKey) return;
    if (event.key in ARROWS) this.#pan(...ARROWS[event.key]);
    else if ("+=-".includes(event.key)) this.zoom(event.key === "-" ? 2 / 3 : 1.5);
    else if (event.key === "0") this.fit();
    else return;
    event.preventDefault();
  }

  /** @param {HTMLElement} divider */
  #listenToDivider(divider) {
    divider.onpointerdown = (event) => divider.setPointerCapture(event.pointerId);
    divider.onpointermove = (event) => {
      const { left, width } = this.#stage.getBoundingClientRect();
      if (divider.hasPointerCapture(event.pointerId)) this.split = (event.clientX - left) / width;
    };
    divider.onkeydown = (event) => {
      if (event.key in ARROWS) this.split -= 0.05 * Math.sign(ARROWS[event.key][0]);
    };
  }
}
