"""Which cells can reach a box.

The difference of two powers is a quadratic, with a cheap lower bound over a box. A cell that lies
above one reference throughout the box owns none of it. `prune` applies that test to one box, and
`candidate_grid` to a pyramid of boxes, each of which starts from its parent's survivors.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._runtime import Indices, inline, kernel, subroutine, unsigned
from . import layout
from .cells import Cell, Table, cell_at, gradient, is_volume, power
from .layout import PLANAR_COLUMNS, SPATIAL_COLUMNS

Triple = tuple[float, float, float]
Counts = tuple[int, int, int]

# A bound allows for this relative error, which is about 45 units in the last place.
ROUNDING = 1e-14
# The widest vector register holds this many float64 values. Shorter lists gain nothing from one.
LANES = 8


class Box(NamedTuple):
    """A box by its centre and half widths. In the plane, z and hz are ignored."""

    x: float
    y: float
    z: float
    hx: float
    hy: float
    hz: float


class Tiling(NamedTuple):
    """Boxes of one size that cover [low, high], the last ones cut short. All in x, y, z order.

    Tiles are numbered with x running fastest.
    """

    low: Triple
    high: Triple
    size: Triple
    counts: Counts


class CandidateGrid(NamedTuple):
    """Tile t can only belong to the cells `members[offsets[t]:offsets[t + 1]]`, in rising order."""

    offsets: NDArray[np.int64]
    members: Indices


class Quadratic(NamedTuple):
    """value + g·d + dᵀAd, in the offset d from the centre of a box."""

    value: float
    gx: float
    gy: float
    gz: float
    xx: float
    xy: float
    yy: float
    xz: float
    yz: float
    zz: float


class Reference(NamedTuple):
    """The cell that the others are measured against in a box."""

    cell: Cell
    power: Quadratic
    slack: float
    last_tie: int
    """The highest index for which an exact tie with it is of any use."""


@inline
def latest(chosen: int, member: int | np.int32, better: bool) -> int | np.int32:
    """`member if better else chosen`, where `chosen` is −1 or no later member of the same tile.

    Since members rise, a maximum will do. A plain choice would compile to a masked store, which
    with AVX2 on AMD processors takes longer than all the rest of a loop over pixels.
    """
    return max(chosen, member if better else np.int32(-1))


@inline
def expand(table: Table, i: int, box: Box) -> Quadratic:
    """The power of cell i about the centre of a box."""
    cell = cell_at(table, i)
    value = power(cell, box.x, box.y)
    gx, gy = gradient(cell, box.x, box.y)
    gz = xz = yz = zz = 0.0
    if is_volume(table):
        dz, xz, yz, zz = (
            box.z - table[i, layout.Z],
            table[i, layout.XZ],
            table[i, layout.YZ],
            table[i, layout.ZZ],
        )
        mixed = 2 * (xz * (box.x - cell.x) + yz * (box.y - cell.y))
        value += (mixed + zz * dz) * dz
        gx, gy, gz = gx + 2 * xz * dz, gy + 2 * yz * dz, mixed + 2 * zz * dz
    return Quadratic(value, gx, gy, gz, cell.xx, cell.xy, cell.yy, xz, yz, zz)


@inline
def _ceiling(f: Quadratic, box: Box, volume: bool) -> float:
    """An upper bound on a convex quadratic over a box."""
    rise = (abs(f.gx) + f.xx * box.hx + 2 * abs(f.xy) * box.hy) * box.hx
    rise += (abs(f.gy) + f.yy * box.hy) * box.hy
    if volume:
        rise += (abs(f.gz) + 2 * (abs(f.xz) * box.hx + abs(f.yz) * box.hy) + f.zz * box.hz) * box.hz
    return f.value + rise


@inline
def parabola_dip(slope: float, curvature: float, half: float) -> float:
    """How far slope·t + curvature·t² can fall below 0 for |t| ≤ half, or somewhat more."""
    slope, bend = abs(slope), curvature * half
    return half * max(slope - bend, 0.5 * slope)


@inline
def _least_gap(f: Quadratic, g: Quadratic, box: Box, volume: bool) -> float:
    """A lower bound on f − g over a box."""
    dip = parabola_dip(f.gx - g.gx, f.xx - g.xx, box.hx) + parabola_dip(
        f.gy - g.gy, f.yy - g.yy, box.hy
    )
    dip += 2 * abs(f.xy - g.xy) * box.hx * box.hy
    if volume:
        dip += parabola_dip(f.gz - g.gz, f.zz - g.zz, box.hz)
        dip += 2 * (abs(f.xz - g.xz) * box.hx + abs(f.yz - g.yz) * box.hy) * box.hz
    return f.value - g.value - dip


@inline
def _magnitude(table: Table, i: int, f: Quadratic, box: Box) -> float:
    """The size of the terms that make up a power. A needle's are far larger than their sum."""
    dx, dy = abs(box.x - table[i, layout.X]) + box.hx, abs(box.y - table[i, layout.Y]) + box.hy
    return abs(f.value) + abs(table[i, layout.WEIGHT]) + f.xx * dx * dx + f.yy * dy * dy


@inline
def _survives(table: Table, i: int, box: Box, reference: Reference) -> bool:
    rival = expand(table, i, box)
    gap = _least_gap(rival, reference.power, box, is_volume(table))
    # A copy of the reference loses every tie to it. Rounding would keep all copies for ever.
    copy = (gap == 0) & (rival.value == reference.power.value) & (i > reference.last_tie)
    # Far from their sites, rounding makes near copies look the same too.
    cell, other = cell_at(table, i), reference.cell
    copy &= (cell.x == other.x) & (cell.y == other.y) & (cell.weight == other.weight)
    return (gap <= reference.slack + ROUNDING * _magnitude(table, i, rival, box)) & (not copy)


@inline
def _reference(table: Table, i: int, box: Box, slack: float) -> Reference:
    f = expand(table, i, box)
    last_tie = i if slack == 0 else unsigned(len(table))
    slack += ROUNDING * _magnitude(table, i, f, box)
    return Reference(cell_at(table, i), f, slack, last_tie)


@inline
def prune(
    table: Table,
    box: Box,
    slack: float,
    among: Indices,
    start: int,
    stop: int,
    out: Indices,
    at: int,
) -> int:
    """Keep those of `among[start:stop]` whose power may come within `slack` of the least in a box.

    They are written in their order to `out[at:]`, which may be the same array, and the index
    after the last is returned. Every cell that owns a point of the box survives.
    """
    reference, lowest = among[start], np.inf
    for slot in range(start, stop):
        i = among[unsigned(slot)]
        ceiling = _ceiling(expand(table, unsigned(i), box), box, is_volume(table))
        if ceiling < lowest:
            reference, lowest = i, ceiling
    best = _reference(table, unsigned(reference), box, slack)
    for slot in range(start, stop):
        i = out[unsigned(at)] = among[unsigned(slot)]
        at += _survives(table, unsigned(i), box, best)
    return at


@inline
def _prune_many(
    gathered: Table,
    scores: NDArray[np.float64],
    box: Box,
    slack: float,
    among: Indices,
    start: int,
    stop: int,
    out: Indices,
    at: int,
) -> int:
    """`prune` with vector instructions, given the cells' rows gathered column by column."""
    count = stop - start
    padded = -(-count // LANES) * LANES
    for j in range(padded):
        scores[j] = _ceiling(expand(gathered, unsigned(j), box), box, is_volume(gathered))
    reference, lowest = 0, np.inf
    for j in range(count):
        if scores[j] < lowest:
            reference, lowest = j, scores[j]
    best = _reference(gathered, unsigned(reference), box, slack)
    for j in range(padded):
        scores[j] = _survives(gathered, unsigned(j), box, best)
    for j in range(count):
        out[unsigned(at)] = among[unsigned(start + j)]
        at += scores[j] != 0
    return at


@inline
def _gather(table: Table, among: Indices, start: int, stop: int, gathered: Table) -> None:
    for j in range(stop - start):
        i = unsigned(among[unsigned(start + j)])
        for column in range(PLANAR_COLUMNS):
            gathered[j, column] = table[i, column]
        for column in range(PLANAR_COLUMNS, table.shape[1]):
            gathered[j, column] = table[i, column]


@inline
def tile_position(counts: Counts, tile: int) -> Counts:
    """The column, row and layer of a tile."""
    line, column = divmod(tile, counts[0])
    layer, row = divmod(line, counts[1])
    return column, row, layer


@inline
def _extent(tiling: Tiling, axis: int, index: int, factor: int) -> tuple[float, float]:
    """Centre and half width, along one axis, of a box that is `factor` tiles wide."""
    width = tiling.size[axis] * factor
    low = tiling.low[axis] + index * width
    high = min(low + width, tiling.high[axis])
    centre = 0.5 * (low + high)
    return centre, 0.5 * abs(high - low) + ROUNDING * (abs(centre) + abs(tiling.low[axis]))


@inline
def _coarsened(counts: Counts, level: int) -> Counts:
    return (
        (counts[0] - 1 >> level) + 1,
        (counts[1] - 1 >> level) + 1,
        (counts[2] - 1 >> level) + 1,
    )


@subroutine
def _subdivide(
    table: Table, tiling: Tiling, margin: float, slack: float, parents: CandidateGrid, level: int
) -> CandidateGrid:
    """The candidates of boxes 2^level tiles wide, from those of boxes twice as wide."""
    nx, ny, nz = _coarsened(tiling.counts, level)
    px, py, _ = _coarsened(tiling.counts, level + 1)
    offsets = np.empty(nx * ny * nz + 1, np.int64)
    members = np.empty(min(nx, 2) * min(ny, 2) * min(nz, 2) * parents.offsets[-1], np.int32)
    longest = 0
    for parent in range(len(parents.offsets) - 1):
        longest = max(longest, parents.offsets[parent + 1] - parents.offsets[parent] + LANES)
    # Masked loads of a volume's columns are very slow if they fall on a page that is not mapped.
    gathered = np.zeros((SPATIAL_COLUMNS, longest))[: table.shape[1]].T
    scores = np.empty(longest)
    offsets[0] = tile = 0
    for layer in range(nz):
        z, hz = _extent(tiling, 2, layer, 1 << level)
        for row in range(ny):
            y, hy = _extent(tiling, 1, row, 1 << level)
            for column in range(nx):
                x, hx = _extent(tiling, 0, column, 1 << level)
                box = Box(x, y, z, hx + margin, hy + margin, hz)
                parent = (layer // 2 * py + row // 2) * px + column // 2
                start, stop = parents.offsets[parent], parents.offsets[parent + 1]
                among, at = parents.members, offsets[tile]
                if stop - start < LANES:
                    at = prune(table, box, slack, among, start, stop, members, at)
                else:
                    if column % 2 == 0:
                        _gather(table, among, start, stop, gathered)
                    at = _prune_many(gathered, scores, box, slack, among, start, stop, members, at)
                offsets[tile + 1] = at
                tile += 1
    return CandidateGrid(offsets, members)


@kernel
def candidate_grid(table: Table, tiling: Tiling, margin: float, slack: float) -> CandidateGrid:
    """The cells that may come within `slack` of the least power, within `margin` of each tile.

    The margin applies along x and y. Pass both as floats, so that this compiles once.
    """
    offsets, members = np.empty(2, np.int64), np.empty(len(table), np.int32)
    offsets[0], offsets[1] = 0, len(table)
    for i in range(len(table)):
        members[i] = i
    grid = CandidateGrid(offsets, members)
    levels = 1
    while 1 << levels < max(tiling.counts):
        levels += 1
    for level in range(levels - 1, -1, -1):
        grid = _subdivide(table, tiling, margin, slack, grid, level)
    return grid
