"""A decoder in plain Python that follows docs/gbpd-format.md and shares no code with gbpd."""

import math
from types import SimpleNamespace

# guide, pickiness, spread, centre, width, trust
TABLE = {
    "size": (None, 0, 12, 116, 20, (9, 1, 1, 1, 16)),
    "aspect": ("size", 32, 24, 20, 48, (18, 1, 4, 1, 16)),
    "angle": ("size", 10, 36, None, None, (6, 0, 0, 4, 12)),
    "weight": ("size", 48, 8, 116, 16, (11, 1, 1, 1, 24)),
    "luma": (None, 0, 24, 110, 120, (4, 2, 1, 4, 2)),
    "orange": ("luma", 32, 7, 135, 16, (1, 1, 1, 20, 7)),
    "green": ("luma", 42, 2, 133, 8, (1, 1, 1, 24, 6)),
    "opacity": ("luma", 32, 16, 256, 256, (4, 8, 2, 4, 2)),
}
SLOPE = (None, 0, 4, 128, 4, (4, 4, 4, 2, 4))
COLOR = "luma", "orange", "green", "opacity"


def require(condition):
    if not condition:
        raise ValueError("not a valid .gbpd file")


class Stream:
    def __init__(self, data):
        self.data, self.shifts = data, 0
        self.code, self.range = int.from_bytes(data[:7].ljust(7, b"\0"), "big"), 2**56

    def symbol(self, weights):
        step, s, start = self.range // sum(weights), 0, 0
        while s < len(weights) - 1 and start + step * weights[s] <= self.code:
            s, start = s + 1, start + step * weights[s]
        self.code -= start
        self.range = self.range - start if s == len(weights) - 1 else step * weights[s]
        while self.range < 2**48:
            byte = self.data[7 + self.shifts] if 7 + self.shifts < len(self.data) else 0
            self.code, self.range = 256 * self.code + byte, 256 * self.range
            self.shifts += 1
        return s

    def bits(self, n):
        return sum(self.symbol([1, 1]) << place for place in reversed(range(n)))

    def number(self, order, least, most):
        while self.bits(1):
            least, order = least + 2**order, order + 1
            require(least <= most)
        value = least + self.bits(order)
        require(value <= most)
        return value


def read_header(stream):
    h = SimpleNamespace()
    h.width, h.height = stream.number(9, 1, 2**31 - 1), stream.number(9, 1, 2**31 - 1)
    h.colored, h.alpha, h.linear = stream.bits(1), stream.bits(1), stream.bits(1)
    h.grid, h.margin = stream.number(7, 1, 2**24), stream.number(0, 0, 2**24)
    h.q, h.white = stream.number(3, 1, 128), stream.number(5, 1, 255)
    h.blur = stream.bits(8) if stream.bits(1) else 128
    h.k = stream.number(7, 1, 2**24)
    longer = max(h.width, h.height)
    h.columns, h.rows = -(-h.grid * h.width // longer), -(-h.grid * h.height // longer)
    return h


def read_sites(stream, n, columns, rows):
    if n == 0 or len(columns) == len(rows) == 1:
        return [(rows[0], columns[0])] * n
    length = max(len(columns), len(rows))
    half = length // 2
    a = (16 * half + half) // length
    b, m = 16 - a, n * a // 16
    w = [2**14] * (n + 1)
    for j in range(m, n):
        w[j + 1] = max(1, w[j] * (n - j) * (j + a) // ((j + 1) * (n - j - 1 + b)))
    for j in range(m, 0, -1):
        w[j - 1] = max(1, w[j] * j * (n - j + b) // ((n - j + 1) * (j - 1 + a)))
    count = stream.symbol(w)
    if len(columns) == length:
        first, second = (columns[:half], rows), (columns[half:], rows)
    else:
        first, second = (columns, rows[:half]), (columns, rows[half:])
    return read_sites(stream, count, *first) + read_sites(stream, n - count, *second)


def angles(h, aspect):
    return min(max(4 * (aspect + aspect**3 // (2 * h.q**2)), 1), 2048)


def levels_of(h, name, cell):
    base = name.split()[0]
    if base in ("orange", "green") and not h.colored:
        return range(1)
    if base == "opacity" and not h.alpha:
        return range(h.white, h.white + 1) if name == base else range(1)
    if base in COLOR and h.linear:
        return range(-2 * h.white, 2 * h.white + 1)
    if name == "angle":
        return range(angles(h, cell["aspect"]))
    low, high = {
        "size": (-4 * h.q, 4 * h.q),
        "aspect": (0, 4 * h.q),
        "weight": (-6 * h.q, 6 * h.q),
        "orange": (-h.white, h.white),
        "green": (-h.white, h.white),
    }.get(name, (0, h.white))
    return range(low, high + 1)


class Field:
    def __init__(self, h, name):
        self.h, self.name = h, name
        row = TABLE.get(name, SLOPE)
        self.guide, self.pickiness, self.spread, self.centre, self.width, trust = row
        self.trust = [t * 2**16 for t in trust]
        self.exact, self.blurred = [0] * 2048, [0] * 2048

    def bump(self, n, d, r):
        square = ((4 * self.h.q if self.name == "angle" else n) * r) ** 2
        return (256 * square // (square + (256 * d) ** 2)) ** 2

    def votes(self, cell, nearest, levels):
        n, votes = len(levels), [0] * len(levels)
        g = len(levels_of(self.h, self.guide, cell)) if self.guide else 1
        for rank, other in enumerate(nearest):
            symbol = other[self.name] - levels[0]
            if self.name == "angle":
                if other["aspect"] == 0:
                    continue
                m = angles(self.h, other["aspect"])
                symbol = (2 * symbol * n + m) // (2 * m) % n
            delta = other[self.guide] - cell[self.guide] if self.guide else 0
            votes[symbol] += 2**16 * g**2 // ((g**2 + (self.pickiness * delta) ** 2) * (rank + 2))
        return votes

    def read(self, stream, cell, nearest):
        levels = levels_of(self.h, self.name, cell)
        if (n := len(levels)) == 1:
            return levels[0]
        prior = [2**16] * n
        if self.name != "angle":
            prior = [self.bump(n, v - (n - 1) * self.centre // 256, self.width) for v in range(n)]
        votes = self.votes(cell, nearest, levels)
        cast = [(u, count) for u, count in enumerate(votes) if count]
        spread = [
            sum(count * self.bump(n, v - u, self.spread) // 2**16 for u, count in cast)
            for v in range(n)
        ]
        parts = []
        for t, histogram in zip(
            self.trust, (prior, self.exact[:n], self.blurred[:n], votes, spread)
        ):
            gain = t * 2**16 // sum(self.trust) * 2**32 // max(1, sum(histogram))
            parts.append([gain * count // 2**24 for count in histogram])
        weights = [16 + sum(column) for column in zip(*parts)]
        s = stream.symbol(weights)
        for e, part in enumerate(parts):
            self.trust[e] += 2**16 * part[s] // weights[s] - self.trust[e] // 2**12
        for v in range(n):
            self.exact[v] += 2**16 * (v == s) - self.exact[v] // 2**12
            self.blurred[v] += self.bump(n, v - s, self.spread) - self.blurred[v] // 2**12
        return levels[s]


def parse(data):
    """The header, and a dict of levels for each cell."""
    require(data[:3] == b"\xb7\x67\x01" and sum(data) % 256 == 0)
    stream = Stream(data[4:])
    h = read_header(stream)
    require(len(stream.data) >= h.k // 2)
    box = range(-h.margin, h.columns + h.margin), range(-h.margin, h.rows + h.margin)
    sites = sorted(read_sites(stream, h.k, *box))
    slopes = [f"{name} {axis}" for axis in "xy" for name in COLOR] if h.linear else []
    fields, cells = [Field(h, name) for name in [*TABLE, *slopes]], []
    for row, column in sites:
        cell = {"column": column, "row": row}
        recent = cells[-1024:][::-1]  # the sort is stable, so the later cell wins a tie
        recent.sort(key=lambda c: (c["column"] - column) ** 2 + (c["row"] - row) ** 2)
        for field in fields:
            cell[field.name] = field.read(stream, cell, recent[:16])
        cells.append(cell)
    extra = len(stream.data) - stream.shifts
    require(extra >= 1 and stream.code + 2**56 // 256**extra <= stream.range)
    require(extra <= 2 or len(stream.data) == h.k // 2)
    return h, cells


def power_and_color(h, cell, x, y):
    px, py = h.width / h.columns, h.height / h.rows
    unit = h.q * math.sqrt(px * py) / 2
    dx, dy = x - (cell["column"] + 0.5) * px, y - (cell["row"] + 0.5) * py
    radius, ratio = unit * 4 ** (cell["size"] / h.q), 8 ** (cell["aspect"] / h.q)
    theta = math.pi * (cell["angle"] / angles(h, cell["aspect"]) - 0.25)
    u, v = dx * math.cos(theta) + dy * math.sin(theta), dy * math.cos(theta) - dx * math.sin(theta)
    mu = 6 * cell["weight"] / h.q + (cell["weight"] / h.q) ** 3
    luma, orange, green, opacity = (
        cell[name] + (cell.get(f"{name} x", 0) * dx + cell.get(f"{name} y", 0) * dy) / unit
        for name in COLOR
    )
    rgba = luma + orange - green / 2, luma + green, luma - orange - green / 2, opacity
    color = [min(max(255 / h.white * value, 0), 255) for value in rgba]
    return (u * u / ratio + v * v * ratio) / radius**2 + mu, color


def color_at(h, cells, x, y):
    """The file's channels at a point, from 0 to 255."""
    powers, colors = zip(*(power_and_color(h, cell, x, y) for cell in cells))
    least = min(powers)
    rgba = colors[powers.index(least)]
    if h.blur:
        shares = [2 ** ((least - power) / 2 ** ((h.blur - 128) / 4)) for power in powers]
        seen = [share * color[3] for share, color in zip(shares, colors)]
        rgba = [
            sum(s * color[c] for s, color in zip(seen, colors)) / (sum(seen) or 1) for c in range(3)
        ]
        rgba.append(sum(seen) / sum(shares))
    return [*rgba[: 3 if h.colored else 1], *rgba[3 : 3 + h.alpha]]
