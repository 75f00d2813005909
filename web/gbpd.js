/**
 * A decoder for .gbpd files of version 1, for browsers and Node.
 *
 * It follows docs/gbpd-format.md section by section. Only the range coder needs BigInt: within the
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

/** @typedef {(weights: number[]) => number} ReadSymbol */
/** @typedef {ReturnType<typeof cellsOf>[number]} Cell */
/** @typedef {[left: number, top: number, width: number, height: number]} Box */

const { abs, ceil, floor, max, min, sqrt } = Math;

// Limits on work. Each allows a second or two, and far more than a placeholder needs.
const MOST_FRAME = 5e8; // pixels, as in Python
const MOST_LEVELS = 2 ** 26; // that decoding weighs, counting a cell looked back at as one
const MOST_PIXELS = 2 ** 24; // of a drawing
const MOST_POWERS = 2 ** 27; // that drawing evaluates

// These belong to the format.
const ONE = 65536; // a whole count in a histogram
const NEIGHBOURS = 16;
const LOOKBACK = 1024;
const COLUMN = 0, ROW = 1, SIZE = 2, ASPECT = 3, ANGLE = 4, LUMA = 6;
/** For each field: context (0 for none), selectivity, spread, centre, width, mixing weights. */
const TUNING = [
  [0, 0, 12, 116, 20, 9, 1, 1, 1, 16], // size
  [SIZE, 32, 24, 20, 48, 18, 1, 4, 1, 16], // aspect
  [SIZE, 10, 36, 0, 0, 6, 0, 0, 4, 12], // angle
  [SIZE, 48, 8, 116, 16, 11, 1, 1, 1, 24], // weight
  [0, 0, 24, 110, 120, 4, 2, 1, 4, 2], // luma
  [LUMA, 32, 7, 135, 16, 1, 1, 1, 20, 7], // orange
  [LUMA, 42, 2, 133, 8, 1, 1, 1, 24, 6], // green
  [LUMA, 32, 16, 256, 256, 4, 8, 2, 4, 2], // opacity
  [0, 0, 4, 128, 4, 4, 4, 4, 2, 4], // each slope
];

// These are as in Python's `rasterize`, so that the two pictures agree.
const NEGLIGIBLE = 10; // softnesses above the least power, where a cell counts for under 1/20,000
const STEEP = 8; // softnesses that a gap in power may change by across a pixel that is sampled once
const FAINT = 4; // softnesses: a cell that stays this far above the least cannot make a pixel steep
const SAMPLES = 64; // in a pixel that a hard edge crosses

const GOLDEN = 0.618034; // of the window: the step in y that spreads any number of samples evenly
const TILE = 32; // pixels at most that share candidates; smaller tiles cost more than they save

const DAMAGED = "the data is cut short or damaged";
const TOO_LARGE = "the picture is too large";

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
  check(bytes[0] === 0xb7 && bytes[1] === 0x67 && bytes[2] === 1, "not a .gbpd file of version 1");
  check(sum(bytes) % 256 === 0, DAMAGED);

  const stream = bytes.subarray(4);
  let code = 0n, range = 1n, position = 0;
  const shift = () => {
    code = 256n * code + BigInt(stream[position++] ?? 0);
    range *= 256n;
  };
  while (position < 7) shift();

  /** @type {ReadSymbol} */
  const read = (weights) => {
    const step = range / BigInt(sum(weights)), place = Number(code / step), last = weights.length - 1;
    let symbol = 0, below = 0;
    while (symbol < last && below + weights[symbol] <= place) below += weights[symbol++];
    const start = step * BigInt(below);
    code -= start;
    range = symbol < last ? step * BigInt(weights[symbol]) : range - start;
    while (range < 2n ** 48n) shift();
    return symbol;
  };
  const flag = () => read([1, 1]);
  /** @type {(count: number) => number} */
  const bits = (count) => count && 2 * bits(count - 1) + flag();
  /** @type {(order: number, least: number, most: number) => number} */
  const number = (order, least, most) => {
    while (least <= most && flag()) least += 2 ** order++;
    least += bits(order);
    check(least <= most, DAMAGED);
    return least;
  };

  const width = number(9, 1, 2 ** 31 - 1), height = number(9, 1, 2 ** 31 - 1);
  const colored = flag(), alpha = flag(), linear = flag();
  const grid = number(7, 1, 2 ** 24), margin = number(0, 0, 2 ** 24);
  const q = number(3, 1, 128), white = number(5, 1, 255);
  const blur = flag() ? bits(8) : 128, k = number(7, 1, 2 ** 24);
  const [columns, rows] = [width, height].map((side) => ceil(grid * side / max(width, height)));
  const bounds = boundsOf(q, white, colored, alpha, linear);
  const work = k * (LOOKBACK + sum(bounds.map(([least, most]) => most - least)));
  check(stream.length >= k >> 1, DAMAGED);
  check(width * height <= MOST_FRAME && work <= MOST_LEVELS, TOO_LARGE);

  /** @type {number[][]} */
  const levels = [];
  readSites(read, levels, k, -margin, -margin, columns + 2 * margin, rows + 2 * margin);
  levels.sort((a, b) => a[ROW] - b[ROW] || a[COLUMN] - b[COLUMN]);
  const fields = bounds.map((_, field) => fieldReader(read, bounds, field, q));
  levels.forEach((cell, i) => {
    const neighbours = nearest(levels, i);
    for (const readLevel of fields) cell.push(readLevel(cell, neighbours));
  });

  const extra = stream.length - position + 7;
  check(extra > 0 && code + (2n ** 56n >> BigInt(8 * min(extra, 7))) <= range, DAMAGED);
  check(extra <= 2 || stream.length === k >> 1, DAMAGED);
  return { width, height, columns, rows, q, white, blur, levels };
}

/**
 * Append the [column, row] of each of the n sites in a box.
 *
 * @type {(read: ReadSymbol, sites: number[][], n: number, ...box: Box) => void}
 */
const readSites = (read, sites, n, left, top, width, height) => {
  if (n === 0 || width * height === 1) {
    while (n--) sites.push([left, top]);
    return;
  }
  const length = max(width, height), half = length >> 1;
  const a = floor(17 * half / length), b = 16 - a, mode = n * a >> 4, w = Array(n + 1).fill(2 ** 14);
  for (let j = mode; j < n; j++) {
    w[j + 1] = max(1, floor(w[j] * (n - j) * (j + a) / ((j + 1) * (n - j - 1 + b))));
  }
  for (let j = mode; j > 0; j--) {
    w[j - 1] = max(1, floor(w[j] * j * (n - j + b) / ((n - j + 1) * (j - 1 + a))));
  }
  const first = read(w), dx = width < height ? 0 : half, dy = half - dx;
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
  const slopes = [signed, chroma, chroma, alpha ? signed : none].map((all) => (linear ? all : none));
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
  /** @type {(cell: number[]) => number} */
  const distance = (cell) => square(cell[COLUMN] - levels[i][COLUMN]) + square(cell[ROW] - levels[i][ROW]);
  /** @type {number[][]} */
  const found = [];
  for (let j = i - 1; j >= max(i - LOOKBACK, 0); j--) {
    let rank = found.length;
    while (rank > 0 && distance(found[rank - 1]) > distance(levels[j])) rank--;
    if (rank < NEIGHBOURS) found.splice(rank, 0, levels[j]);
    if (found.length > NEIGHBOURS) found.pop();
  }
  return found;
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
  if (room === 1) return () => least;
  const span = context ? bounds[context - SIZE][1] - bounds[context - SIZE][0] + 1 : 1;
  /** @type {(d: number, r: number) => number} */
  const bell = (d, r) => {
    const S = square((isAngle ? 4 * q : room) * r);
    return square(floor(256 * S / (S + square(256 * d))));
  };
  const histograms = first.map(() => new Int32Array(room)), mixing = first.map((each) => each * ONE);
  const [prior, all, allBlurred, near, nearBlurred] = histograms;
  const bells = prior.map((_, d) => bell(d, spread));
  for (let v = 0; v < room; v++) prior[v] = isAngle ? ONE : bell(v - ((room - 1) * centre >> 8), width);

  return (cell, neighbours) => {
    const n = isAngle ? angles(q, cell[ASPECT]) : room;
    if (n === 1) return 0;
    near.fill(0);
    nearBlurred.fill(0);
    neighbours.forEach((other, rank) => {
      let symbol = other[SIZE + field] - least;
      if (isAngle) {
        if (other[ASPECT] === 0) return;
        const m = angles(q, other[ASPECT]);
        symbol = floor((2 * symbol * n + m) / (2 * m)) % n;
      }
      const unlike = selectivity * (other[context] - cell[context]);
      near[symbol] += floor(ONE * square(span) / ((square(span) + square(unlike)) * (rank + 2)));
    });
    for (let u = 0; u < n; u++) {
      for (let v = 0; near[u] && v < n; v++) nearBlurred[v] += floor(near[u] * bells[abs(v - u)] / ONE);
    }

    const weights = Array(n).fill(16), total = sum(mixing);
    const gains = histograms.map((histogram, e) => {
      const gain = floor(floor(mixing[e] * ONE / total) * 2 ** 32 / max(1, sum(histogram, n))) / 2 ** 24;
      for (let v = 0; v < n; v++) weights[v] += floor(gain * histogram[v]);
      return gain;
    });
    const s = read(weights);

    histograms.forEach((histogram, e) => {
      mixing[e] += floor(ONE * floor(gains[e] * histogram[s]) / weights[s]) - (mixing[e] >> 12);
    });
    for (let v = 0; v < n; v++) {
      all[v] += (v === s ? ONE : 0) - (all[v] >> 12);
      allBlurred[v] += bells[abs(v - s)] - (allBlurred[v] >> 12);
    }
    return least + s;
  };
};

/**
 * Draw a picture, with its frame stretched over `width` × `height` pixels.
 *
 * @param {Picture} picture From `decode`.
 * @param {number} [width] By default the frame's own.
 * @param {number} [height] By default in proportion to the width.
 * @returns {Uint8ClampedArray<ArrayBuffer>} RGBA row by row, as ImageData takes it.
 * @throws {Error} If the size is not whole and positive, or would take too long to draw.
 * @example
 * context.putImageData(new ImageData(render(picture, 64, 48), 64), 0, 0);
 */
export function render(
  picture,
  width = picture.width,
  height = max(1, Math.round(width * picture.height / picture.width)),
) {
  check([width, height].every((side) => Number.isInteger(side) && side > 0), "bad size");
  check(width * height <= MOST_PIXELS, TOO_LARGE);
  const softness = picture.blur && 2 ** ((picture.blur - 128) / 4) / Math.LN2;
  let powers = 0;
  /** @type {(count: number) => void} */
  const spend = (count) => check((powers += count) <= MOST_POWERS, TOO_LARGE);

  // All tiles are found, and their work counted, before any is drawn.
  /** @type {[Cell[], ...Box][]} */
  const tiles = [];
  /** @type {(cells: Cell[], ...box: Box) => void} */
  const subdivide = (cells, left, top, w, h) => {
    cells = candidates(cells, softness, left + w / 2, top + h / 2, w / 2, h / 2);
    if (w * h <= TILE) {
      spend(cells.length * w * h);
      tiles.push([cells, left, top, w, h]);
      return;
    }
    const dx = w < h ? 0 : w >> 1, dy = dx ? 0 : h >> 1;
    spend(2 * cells.length);
    subdivide(cells, left, top, dx || w, dy || h);
    subdivide(cells, left + dx, top + dy, w - dx, h - dy);
  };
  subdivide(cellsOf(picture, width, height), 0, 0, width, height);

  const rgba = new Uint8ClampedArray(4 * width * height);
  for (const [cells, left, top, w, h] of tiles) {
    for (let y = top; y < top + h; y++) {
      for (let x = left; x < left + w; x++) {
        const seen = share(cells, softness, x + 0.5, y + 0.5, spend);
        mix(seen, x + 0.5, y + 0.5, rgba, 4 * (y * width + x));
      }
    }
  }
  return rgba;
}

/**
 * The cells that the levels stand for, in pixels of the drawing. At (dx, dy) from its site, a cell
 * has the power u² + v² + weight, where u = ux dx + uy dy and v = vx dx + vy dy.
 *
 * @param {Picture} picture
 * @param {number} across Pixels of the drawing.
 * @param {number} down
 */
const cellsOf = ({ width, height, columns, rows, q, white, levels }, across, down) => {
  const unit = q * sqrt(width / columns * height / rows) / 2;
  const stepX = width / across / unit, stepY = height / down / unit;
  return levels.map(([column, row, size, aspect, angle, weight, ...colors]) => {
    const turn = Math.PI * (angle / angles(q, aspect) - 0.25), cos = Math.cos(turn), sin = Math.sin(turn);
    const long = 2 ** ((2 * size + 1.5 * aspect) / q), short = 2 ** ((2 * size - 1.5 * aspect) / q);
    return {
      x: (column + 0.5) * across / columns,
      y: (row + 0.5) * down / rows,
      ux: cos * stepX / long,
      uy: sin * stepY / long,
      vx: -sin * stepX / short,
      vy: cos * stepY / short,
      weight: 6 * weight / q + (weight / q) ** 3,
      // RGBA at the site, then its slopes along x and along y.
      paint: [1, stepX, stepY].flatMap((step, i) => {
        const [luma, orange, green, opacity] = colors.slice(4 * i).map((level) => level * step * 255 / white);
        return [luma + orange - green / 2, luma + green, luma - orange - green / 2, opacity];
      }),
      // At the point in hand. A rise is the change in power over half a pixel.
      power: 0, riseX: 0, riseY: 0, part: 0, share: 0,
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
    const { ux, uy, vx, vy, weight } = cell, dx = x - cell.x, dy = y - cell.y;
    const u = abs(ux * dx + uy * dy), du = abs(ux) * hx + abs(uy) * hy;
    const v = abs(vx * dx + vy * dy), dv = abs(vx) * hx + abs(vy) * hy;
    cell.power = square(max(u - du, 0)) + square(max(v - dv, 0)) + weight;
    ceiling = min(ceiling, square(u + du) + square(v + dv) + weight);
  }
  return cells.filter((cell) => cell.power <= ceiling + NEGLIGIBLE * softness);
};

/**
 * Set each cell's power and rises at a point, and return the first with the least power.
 *
 * @type {(cells: Cell[], x: number, y: number) => Cell}
 */
const locate = (cells, x, y) => {
  let owner = cells[0];
  for (const cell of cells) {
    const { ux, uy, vx, vy, weight } = cell, dx = x - cell.x, dy = y - cell.y;
    const u = ux * dx + uy * dy, v = vx * dx + vy * dy;
    cell.power = u * u + v * v + weight;
    cell.riseX = u * ux + v * vx;
    cell.riseY = u * uy + v * vy;
    if (cell.power < owner.power) owner = cell;
  }
  return owner;
};

/**
 * Return the cells that count in the pixel round a point, and set their shares of it. It is sampled
 * over a window that opens from its centre to its whole square as the blend gets steeper.
 *
 * @type {(cells: Cell[], softness: number, x: number, y: number, spend: (powers: number) => void) => Cell[]}
 */
const share = (cells, softness, x, y, spend) => {
  let owner = locate(cells, x, y), swing = 0;
  for (const cell of cells) {
    const riseX = abs(cell.riseX - owner.riseX), riseY = abs(cell.riseY - owner.riseY);
    if (cell.power - owner.power - riseX - riseY < FAINT * softness) {
      swing = max(swing, 2 * sqrt(riseX * riseX + riseY * riseY));
    }
    cell.share = 0;
  }
  const aperture = swing > STEEP * softness ? 1 - STEEP * softness / swing : 0;
  const samples = ceil(SAMPLES * square(aperture)) || 1;
  if (aperture) {
    cells = candidates(cells, softness, x, y, aperture / 2, aperture / 2);
    spend(samples * cells.length);
  }
  for (let i = (1 - samples) / 2; i < samples / 2; i++) {
    const turns = i * GOLDEN;
    if (aperture) owner = locate(cells, x + aperture * i / samples, y + aperture * (turns - Math.round(turns)));
    let total = 0;
    for (const cell of cells) {
      const gap = cell.power - owner.power;
      total += cell.part = cell === owner ? 1 : gap < NEGLIGIBLE * softness ? Math.exp(-gap / softness) : 0;
    }
    for (const cell of cells) cell.share += cell.part / (total * samples);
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
    if (cell.share === 0) continue;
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
  const { paint } = cell;
  return min(max(paint[channel] + paint[channel + 4] * (x - cell.x) + paint[channel + 8] * (y - cell.y), 0), 255);
};

/** @type {(x: number) => number} */
const square = (x) => x * x;

/** @type {(values: ArrayLike<number>, count?: number) => number} */
const sum = (values, count = values.length) => {
  let total = 0;
  for (let i = 0; i < count; i++) total += values[i];
  return total;
};

/** @type {(holds: boolean, message: string) => void} */
const check = (holds, message) => {
  if (!holds) throw new Error(`gbpd: ${message}`);
};
