/**
 * A decoder for .gbpd files of version 1, for browsers and Node.
 *
 * It follows docs/gbpd-format.md, and uses its names. Only the range coder needs BigInt: within the
 * limits below, every other integer is under 2⁵³, so that rounding a quotient down is exact.
 */

/**
 * @typedef {object} Picture All that a file holds. Only `width` and `height` are public.
 * @property {number} width The frame's, in pixels.
 * @property {number} height
 * @property {number} columns Places for sites across the frame.
 * @property {number} rows
 * @property {number} q
 * @property {number} white
 * @property {number} blur
 * @property {number[][]} levels For each cell: its column, its row, and a level for each field.
 */

/** @typedef {(weights: Int32Array, count: number) => number} ReadSymbol */
/** @typedef {ReturnType<typeof cellsOf>[number]} Cell */
/** @typedef {[left: number, top: number, width: number, height: number]} Box */

const { abs, ceil, floor, max, min } = Math;

// Limits on work. Each allows a second or two, and far more than a placeholder needs.
const MOST_FRAME = 5e8; // pixels, as in Python
const MOST_LEVELS = 2 ** 27; // that decoding weighs, counting a cell looked back at as one
const MOST_PIXELS = 2 ** 24; // of a drawing
const MOST_POWERS = 2 ** 27; // that drawing evaluates

// These belong to the format.
const NEIGHBOURS = 16;
const LOOKBACK = 1024;
const COLUMN = 0, ROW = 1, SIZE = 2, ASPECT = 3, ANGLE = 4, LUMA = 6;
/**
 * For each field: context, selectivity, spread, centre, width and mixing weights. With a selectivity
 * of 0 the context has no effect, and a bell as wide as the angle's is exactly flat.
 */
const TUNING = [
  [SIZE, 0, 12, 116, 20, 9, 1, 1, 1, 16], // size
  [SIZE, 32, 24, 20, 48, 18, 1, 4, 1, 16], // aspect
  [SIZE, 10, 36, 0, 1e20, 6, 0, 0, 4, 12], // angle
  [SIZE, 48, 8, 116, 16, 11, 1, 1, 1, 24], // weight
  [SIZE, 0, 24, 110, 120, 4, 2, 1, 4, 2], // luma
  [LUMA, 32, 7, 135, 16, 1, 1, 1, 20, 7], // orange
  [LUMA, 42, 2, 133, 8, 1, 1, 1, 24, 6], // green
  [LUMA, 32, 16, 256, 256, 4, 8, 2, 4, 2], // opacity
  [SIZE, 0, 4, 128, 4, 4, 4, 4, 2, 4], // each slope
];

// These are as in Python's `rasterize`, so that the pictures agree. Here a softness halves a share.
const NEGLIGIBLE = 14; // softnesses above the least power, where a cell counts for 1/16,000
const STEEP = 11.5; // softnesses that a gap in power may change by across a pixel sampled once
const FAINT = 5.8; // softnesses: a cell this far above the least cannot make a pixel steep
const SAMPLES = 8; // a side, in a pixel that a hard edge crosses

const TILE = 32; // pixels at most that share candidates; smaller tiles cost more than they save

const DAMAGED = "gbpd: damaged";
const TOO_LARGE = "gbpd: too large";

/**
 * Read a .gbpd file.
 *
 * @param {Uint8Array | ArrayBuffer | string} data The whole file, or its base64.
 * @returns {Picture}
 * @throws {Error} If the data is damaged, cut short, of a later version or too large.
 * @example
 * const { width, height } = decode(await response.arrayBuffer());
 */
export function decode(data) {
  const bytes = typeof data === "string"
    ? Uint8Array.from(atob(data), (letter) => letter.charCodeAt(0))
    : new Uint8Array(data);
  check(bytes[0] === 0xb7 && bytes[1] === 0x67 && bytes[2] === 1, "gbpd: not version 1");
  check(bytes.reduce((a, b) => a + b) % 256 === 0, DAMAGED);

  let code = 0n, range = 1n, position = 4;
  const shift = () => {
    code = 256n * code + BigInt(bytes[position++] || 0);
    range *= 256n;
  };
  while (range < 2n ** 56n) shift();

  /** @type {ReadSymbol} */
  const read = (weights, count) => {
    const step = range / BigInt(sum(weights, count)), place = Number(code / step), last = count - 1;
    let symbol = 0, below = 0;
    while (symbol < last && below + weights[symbol] <= place) below += weights[symbol++];
    const start = step * BigInt(below);
    code -= start;
    range = symbol < last ? step * BigInt(weights[symbol]) : range - start;
    while (range < 2n ** 48n) shift();
    return symbol;
  };
  const flag = () => read(new Int32Array([1, 1]), 2);
  /** @type {(count: number) => number} */
  const bits = (count) => count && 2 * bits(count - 1) + flag();
  /** @type {(order: number, least: number, most: number) => number} */
  const number = (order, least, most) => {
    while (least <= most && flag()) least += 2 ** order++;
    least += bits(order);
    check(least <= most, DAMAGED);
    return least;
  };

  const width = number(9, 1, 2 ** 31), height = number(9, 1, 2 ** 31);
  const colored = flag(), alpha = flag(), linear = flag();
  const grid = number(7, 1, 2 ** 24), margin = number(0, 0, 2 ** 24);
  const q = number(3, 1, 128), white = number(5, 1, 255);
  const blur = flag() ? bits(8) : 128, k = number(7, 1, 2 ** 24);
  const longer = max(width, height);
  const columns = ceil(grid * width / longer), rows = ceil(grid * height / longer);
  const bounds = boundsOf(q, white, colored, alpha, linear);
  const work = k * (LOOKBACK + 168 * q + 48 * white); // about the most that k cells can take
  const spare = bytes.length - 4 - (k >> 1);
  check(spare >= 0, DAMAGED);
  check(width * height <= MOST_FRAME && work <= MOST_LEVELS, TOO_LARGE);

  /** @type {number[][]} */
  const levels = [];
  readSites(read, levels, k, -margin, -margin, columns + 2 * margin, rows + 2 * margin);
  levels.sort((a, b) => a[ROW] - b[ROW] || a[COLUMN] - b[COLUMN]);
  const fields = bounds.map((_, field) => fieldReader(read, bounds, field, q));
  levels.forEach((cell, i) => {
    const neighbours = nearest(levels, i);
    fields.forEach((readLevel) => cell.push(readLevel(cell, neighbours)));
  });

  const extra = bytes.length - position + 7;
  const settled = extra > 0 && code + BigInt(256 ** max(7 - extra, 0)) <= range;
  check(settled && (extra <= 2 || !spare), DAMAGED);
  return { width, height, columns, rows, q, white, blur, levels };
}

/**
 * Append the [column, row] of each of the n sites in a box.
 *
 * @type {(read: ReadSymbol, sites: number[][], n: number, ...box: Box) => void}
 */
const readSites = (read, sites, n, left, top, width, height) => {
  for (; n && width * height === 1; n--) sites.push([left, top]);
  if (!n) return;
  const length = max(width, height), half = length >> 1;
  const a = floor(17 * half / length), b = 16 - a, mode = n * a >> 4;
  const w = new Int32Array(n + 1).fill(2 ** 14);
  for (let j = mode; j < n; j++) {
    w[j + 1] = max(1, w[j] * (n - j) * (j + a) / ((j + 1) * (n - j - 1 + b)));
  }
  for (let j = mode; j > 0; j--) {
    w[j - 1] = max(1, w[j] * j * (n - j + b) / ((n - j + 1) * (j - 1 + a)));
  }
  const first = read(w, n + 1), dx = width < height ? 0 : half, dy = half - dx;
  readSites(read, sites, first, left, top, dx || width, dy || height);
  readSites(read, sites, n - first, left + dx, top + dy, width - dx, height - dy);
};

/**
 * The least and greatest level of each field. Slopes that a file lacks have only the level 0.
 *
 * @type {(q: number, white: number, colored: number, alpha: number, linear: number) => number[][]}
 */
const boundsOf = (q, white, colored, alpha, linear) => {
  const none = [0, 0], signed = linear ? [-2 * white, 2 * white] : [-white, white];
  const plain = linear ? signed : [0, white], chroma = colored ? signed : none;
  const slopes = linear ? [plain, chroma, chroma, alpha ? plain : none] : [none, none, none, none];
  return [
    [-4 * q, 4 * q], [0, 4 * q], [0, angles(q, 4 * q) - 1], [-6 * q, 6 * q],
    plain, chroma, chroma, alpha ? plain : [white, white],
    ...slopes, ...slopes,
  ];
};

/** @type {(q: number, aspect: number) => number} */
const angles = (q, aspect) =>
  min(max(4 * (aspect + floor(aspect * aspect * aspect / (2 * q * q))), 1), 2048);

/**
 * The cells before cell i that predict it, the nearest first.
 *
 * @type {(levels: number[][], i: number) => number[][]}
 */
const nearest = (levels, i) => {
  const cell = levels[i];
  /** @type {(other: number[]) => number} */
  const distance = (other) => square(other[COLUMN] - cell[COLUMN]) + square(other[ROW] - cell[ROW]);
  /** @type {number[][]} */
  const found = [];
  for (let j = i - 1; j >= max(i - LOOKBACK, 0); j--) {
    let rank = min(found.length, NEIGHBOURS);
    for (; rank && distance(found[rank - 1]) > distance(levels[j]); rank--) {
      found[rank] = found[rank - 1];
    }
    found[rank] = levels[j];
  }
  return found.slice(0, NEIGHBOURS);
};

/**
 * Context mixing for one field: a function that reads a cell's level, and learns from it.
 *
 * @type {(read: ReadSymbol, bounds: number[][], field: number, q: number) =>
 *   (cell: number[], neighbours: number[][]) => number}
 */
const fieldReader = (read, bounds, field, q) => {
  const [context, selectivity, spread, centre, width, ...first] = TUNING[min(field, 8)];
  const [least, most] = bounds[field], room = most - least + 1, isAngle = SIZE + field === ANGLE;
  const span = bounds[context - SIZE][1] - bounds[context - SIZE][0] + 1;
  /** @type {(d: number, r: number) => number} */
  const bell = (d, r) => {
    const S = square((isAngle ? 4 * q : room) * r);
    return square(floor(256 * S / (S + square(256 * d))));
  };
  const histograms = first.map(() => new Int32Array(room)), weights = new Int32Array(room);
  const mixing = new Int32Array(first).map((each) => each * 2 ** 16);
  const [, all, allBlurred, near, nearBlurred] = histograms;
  const bells = new Int32Array(2 * room).map((_, i) => bell(i - room, spread));
  histograms[0] = all.map((_, v) => bell(v - ((room - 1) * centre >> 8), width));

  return (cell, neighbours) => {
    const n = isAngle ? angles(q, cell[ASPECT]) : room;
    if (n === 1) return least;
    near.fill(0);
    nearBlurred.fill(0);
    neighbours.forEach((other, rank) => {
      let symbol = other[SIZE + field] - least;
      if (isAngle) {
        if (!other[ASPECT]) return;
        const m = angles(q, other[ASPECT]);
        symbol = floor((2 * symbol * n + m) / (2 * m)) % n;
      }
      const unlike = selectivity * (other[context] - cell[context] | 0); // size has no context yet
      near[symbol] += 2 ** 16 * square(span) / ((square(span) + square(unlike)) * (rank + 2)) | 0;
    });
    for (let u = 0; u < n; u++) add(nearBlurred, n, near[u] / 2 ** 16, bells, room - u);

    weights.fill(16);
    const gains = histograms.map((histogram, e) => {
      const portion = floor(mixing[e] * 2 ** 16 / sum(mixing, 5));
      const gain = floor(portion * 2 ** 32 / max(1, sum(histogram, n))) / 2 ** 24;
      add(weights, n, gain, histogram, 0);
      return gain;
    });
    const s = read(weights, n);

    histograms.forEach((histogram, e) => {
      mixing[e] += floor(2 ** 16 * floor(gains[e] * histogram[s]) / weights[s]) - (mixing[e] >> 12);
    });
    add(all, n, -1 / 2 ** 12, all, 0);
    add(allBlurred, n, -1 / 2 ** 12, allBlurred, 0);
    add(allBlurred, n, 1, bells, room - s);
    all[s] += 2 ** 16;
    return least + s;
  };
};

/**
 * Draw a picture, with its frame stretched over `width` × `height` pixels.
 *
 * @param {Picture} picture From `decode`.
 * @param {number} width
 * @param {number} height
 * @returns {Uint8ClampedArray<ArrayBuffer>} RGBA row by row, as ImageData takes it.
 * @throws {Error} If the size is not whole and positive, or would take too long to draw.
 * @example
 * context.putImageData(new ImageData(render(picture, 64, 48), 64), 0, 0);
 */
export function render(picture, width, height) {
  check(width === (width | 0) && height === (height | 0) && min(width, height) > 0, "gbpd: bad size");
  check(width * height <= MOST_PIXELS, TOO_LARGE);
  const softness = picture.blur && 2 ** ((picture.blur - 128) / 4);
  let powers = 0;
  /** @type {(count: number) => void} */
  const spend = (count) => check((powers += count) <= MOST_POWERS, TOO_LARGE);

  // All tiles are found, and their work counted, before any is drawn.
  /** @type {[Cell[], ...Box][]} */
  const tiles = [];
  /** @type {(cells: Cell[], ...box: Box) => void} */
  const subdivide = (cells, left, top, w, h) => {
    cells = candidates(cells, softness, left + w / 2 - 0.5, top + h / 2 - 0.5, w / 2, h / 2);
    spend(cells.length * min(w * h, TILE));
    if (w * h <= TILE) return tiles.push([cells, left, top, w, h]);
    const half = max(w, h) >> 1, dx = w < h ? 0 : half, dy = half - dx;
    subdivide(cells, left, top, dx || w, dy || h);
    subdivide(cells, left + dx, top + dy, w - dx, h - dy);
  };
  subdivide(cellsOf(picture, width, height), 0, 0, width, height);

  const rgba = new Uint8ClampedArray(4 * width * height);
  for (const [cells, left, top, w, h] of tiles) {
    for (let y = top; y < top + h; y++) {
      for (let x = left; x < left + w; x++) {
        mix(share(cells, softness, x, y, spend), x, y, rgba, 4 * (y * width + x));
      }
    }
  }
  return rgba;
}

/**
 * The cells that the levels stand for, with the drawing's pixels centred on whole numbers. At
 * (dx, dy) from its site a cell has the power u² + v² + mu, with u = ux dx + uy dy and v alike.
 *
 * @param {Picture} picture
 * @param {number} across Pixels of the drawing.
 * @param {number} down
 */
const cellsOf = ({ width, height, columns, rows, q, white, levels }, across, down) => {
  const unit = q * (width / columns * height / rows) ** 0.5 / 2;
  const stepX = width / across / unit, stepY = height / down / unit;
  return levels.map(([column, row, size, aspect, angle, weight, ...colors]) => {
    const turn = Math.PI * (angle / angles(q, aspect) - 0.25);
    const cos = Math.cos(turn), sin = Math.sin(turn);
    const long = 2 ** ((2 * size + 1.5 * aspect) / q), short = 2 ** ((2 * size - 1.5 * aspect) / q);
    return {
      x: (column + 0.5) * across / columns - 0.5,
      y: (row + 0.5) * down / rows - 0.5,
      ux: cos * stepX / long,
      uy: sin * stepY / long,
      vx: -sin * stepX / short,
      vy: cos * stepY / short,
      mu: 6 * weight / q + (weight / q) ** 3,
      // RGBA at the site, then its slopes along x and along y.
      paint: [1, stepX, stepY].flatMap((step, i) => {
        const [luma, orange, green, opacity] = colors.slice(4 * i);
        const rgba = [luma + orange - green / 2, luma + green, luma - orange - green / 2, opacity];
        return rgba.map((level) => level * step * 255 / white);
      }),
      // At the point in hand. (gx, gy) is half the gradient of the power.
      power: 0, gx: 0, gy: 0, part: 0, share: 0,
    };
  });
};

/**
 * The cells that may count within (hx, hy) of a point, by interval arithmetic on u and v.
 *
 * @type {(cells: Cell[], softness: number, x: number, y: number, hx: number, hy: number) => Cell[]}
 */
const candidates = (cells, softness, x, y, hx, hy) => {
  let ceiling = Infinity;
  for (const cell of cells) {
    const { ux, uy, vx, vy, mu } = cell, dx = x - cell.x, dy = y - cell.y;
    const u = abs(ux * dx + uy * dy), du = abs(ux) * hx + abs(uy) * hy;
    const v = abs(vx * dx + vy * dy), dv = abs(vx) * hx + abs(vy) * hy;
    cell.power = square(max(u - du, 0)) + square(max(v - dv, 0)) + mu;
    ceiling = min(ceiling, square(u + du) + square(v + dv) + mu);
  }
  return cells.filter((cell) => cell.power <= ceiling + NEGLIGIBLE * softness);
};

/**
 * Set each cell's power and gradient at a point, and return the first with the least power.
 *
 * @type {(cells: Cell[], x: number, y: number) => Cell}
 */
const locate = (cells, x, y) => {
  let owner = cells[0];
  for (const cell of cells) {
    const { ux, uy, vx, vy, mu } = cell, dx = x - cell.x, dy = y - cell.y;
    const u = ux * dx + uy * dy, v = vx * dx + vy * dy;
    cell.power = u * u + v * v + mu;
    cell.gx = u * ux + v * vx;
    cell.gy = u * uy + v * vy;
    if (cell.power < owner.power) owner = cell;
  }
  return owner;
};

/**
 * Return the cells that count in the pixel round a point, and set their shares of it. It is sampled
 * over a window that opens from its centre to its whole square as the blend gets steeper.
 *
 * @type {(cells: Cell[], softness: number, x: number, y: number,
 *   spend: (powers: number) => void) => Cell[]}
 */
const share = (cells, softness, x, y, spend) => {
  let owner = locate(cells, x, y), swing = 0;
  for (const cell of cells) {
    const gx = abs(cell.gx - owner.gx), gy = abs(cell.gy - owner.gy);
    if (cell.power - owner.power - gx - gy < FAINT * softness) {
      swing = max(swing, gx * gx + gy * gy);
    }
    cell.share = 0;
  }
  const aperture = softness ? max(1 - STEEP * softness / 2 / swing ** 0.5, 0) : 1;
  const side = ceil(SAMPLES * square(aperture));
  if (side > 1) cells = candidates(cells, softness, x, y, aperture / 2, aperture / 2);
  const n = side && cells.length > 1 ? side * side : 1, step = aperture / n, middle = (n - 1) / 2;
  spend((n - 1) * cells.length);
  for (let i = 0; i < n; i++) {
    // A sheared grid, in which no two samples share an x or a y.
    const j = (side * i + side - 1) % (n + 1);
    if (n > 1) owner = locate(cells, x + step * (i - middle), y + step * (j - middle));
    let total = 0;
    for (const cell of cells) {
      const gap = (cell.power - owner.power) / softness;
      total += cell.part = gap < NEGLIGIBLE ? decay(gap) : +(cell === owner);
    }
    for (const cell of cells) cell.share += cell.part / (total * n);
  }
  return cells;
};

/**
 * Write the mean of the cells' colours at a point, weighted by their shares and their alpha.
 *
 * @type {(cells: Cell[], x: number, y: number, rgba: Uint8ClampedArray, at: number) => void}
 */
const mix = (cells, x, y, rgba, at) => {
  let red = 0, green = 0, blue = 0, alpha = 0;
  for (const cell of cells) {
    if (!cell.share) continue;
    const seen = cell.share * shade(cell, 3, x, y);
    red += seen * shade(cell, 0, x, y);
    green += seen * shade(cell, 1, x, y);
    blue += seen * shade(cell, 2, x, y);
    alpha += seen;
  }
  rgba[at] = red / alpha; // a clear pixel's NaN is stored as 0
  rgba[at + 1] = green / alpha;
  rgba[at + 2] = blue / alpha;
  rgba[at + 3] = alpha;
};

/** @type {(cell: Cell, channel: number, x: number, y: number) => number} */
const shade = (cell, channel, x, y) => {
  const { paint } = cell, dx = x - cell.x, dy = y - cell.y;
  return min(max(paint[channel] + paint[channel + 4] * dx + paint[channel + 8] * dy, 0), 255);
};

/**
 * Add n values of the source from `start` on, each scaled and rounded towards 0.
 *
 * @type {(target: Int32Array, n: number, scale: number, source: Int32Array, start: number) => void}
 */
const add = (target, n, scale, source, start) => {
  if (scale) for (let v = 0; v < n; v++) target[v] += scale * source[start + v] | 0;
};

/**
 * 2^−x to within 0.005, and far quicker, as (1 − x ln 2 / 64)⁶⁴.
 *
 * @type {(x: number) => number}
 */
const decay = (x) => square(square(square(square(square(square(1 - x / 92.3))))));

/** @type {(x: number) => number} */
const square = (x) => x * x;

/** @type {(values: Int32Array, count: number) => number} */
const sum = (values, count) => {
  let total = 0;
  for (let i = 0; i < count; i++) total += values[i];
  return total;
};

/** @type {(holds: boolean, message: string) => void} */
const check = (holds, message) => {
  if (!holds) throw Error(message);
};
