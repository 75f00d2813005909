"""The pixel centres that a chain's curves leave on the wrong side.

The curves and the chain's cracks together make a loop, and a centre has changed sides if that loop
winds round it. Winding numbers are counted along the rows and along the columns of centres.
"""

from typing import NamedTuple

import numpy as np

from .._planar import Bezier, PlanarMap, blossom, conics, owners, ranks_within
from .._runtime import Flags, Floats, Integers, Points
from .stairs import Stairs, chain_of

# Pixels by which a curve must clear a centre, along its row and its column. That is more than the
# chords of a raster stray.
CLEARANCE = 0.01
NO_ARC = -1


class Misses(NamedTuple):
    """Centres on the wrong side of a chain, or too close to it, and the way to put each right."""

    chains: Integers
    centres: Points
    depths: Floats
    """How far beyond each its nearest arc passes along a row or column: infinite if none does."""
    arcs: Integers
    ts: Floats
    headings: Points
    """1, i, −1 or −i: the way in which that point of the arc must move."""

    def take(self, which: Flags | Integers) -> "Misses":
        return Misses._make(each[which] for each in self)


def find_misses(planar: PlanarMap, stairs: Stairs, is_asked: Flags) -> Misses:
    """The misses of the chains that are asked about."""
    arcs, chains = np.flatnonzero(is_asked[chain_of(planar.arcs)]), np.flatnonzero(is_asked)
    places, offsets = stairs.cracks_of(chains)
    junctions, grid = stairs.junctions_of(chains).ravel(), stairs.nodes
    # A junction that has moved is joined to its old place, by the same line for all its chains.
    starts = np.append(grid[stairs.tails[places]], grid[junctions])
    ends = np.append(grid[stairs.heads[places]], planar.nodes[junctions])
    fitted = planar.arcs.take(arcs)
    lines = starts, (starts + ends) / 2, ends, np.ones(len(starts))
    loops = Bezier._make(map(np.append, conics(PlanarMap(planar.nodes, fitted)), lines))
    senses = np.repeat([1, -1, 1, -1], [len(arcs), len(places), len(chains), len(chains)])
    owning = np.concatenate([chain_of(fitted), chains[owners(offsets)], chains, chains])
    arcs = np.append(arcs, np.full(len(starts), NO_ARC))

    rows = _misses_along_rows(loops, senses, owning, arcs)
    mirrored = Bezier._make([*map(_transposed, loops[:3]), loops.weight])
    columns = _misses_along_rows(mirrored, senses, owning, arcs)
    columns = columns._replace(
        centres=_transposed(columns.centres), headings=_transposed(columns.headings)
    )
    both = Misses._make(map(np.append, rows, columns))
    both = both.take(np.lexsort((both.depths, both.centres, both.chains)))
    return both.take(
        (np.diff(both.chains, prepend=-1) != 0) | (np.diff(both.centres, prepend=0) != 0)
    )


def _transposed(points: Points) -> Points:
    return 1j * np.conj(points)


def _misses_along_rows(loops: Bezier, senses: Integers, chains: Integers, arcs: Integers) -> Misses:
    which, rows, ts, signs = _row_crossings(loops)
    xs = blossom(Bezier(*(each[which].real for each in loops)), ts, ts)[0] - 0.5
    order = np.lexsort((xs, chains[which] * (2 * abs(rows).max(initial=0) + 1) + rows))
    which, rows, ts, xs = which[order], rows[order], ts[order], xs[order]
    # A loop crosses each row as often upwards as downwards, so the sum starts each row at 0.
    entering = np.flatnonzero(np.cumsum(signs[order] * senses[which]))
    firsts, stops = np.ceil(xs[entering]), np.ceil(xs[entering + 1])
    counts = (stops - firsts).astype(np.int64)
    columns, before = firsts.repeat(counts) + ranks_within(counts), entering.repeat(counts)
    is_arc = arcs[which] != NO_ARC
    ahead = np.where(is_arc[before], columns - xs[before], np.inf)
    behind = np.where(is_arc[before + 1], xs[before + 1] - columns, np.inf)
    nearest = before + (behind < ahead)
    # A centre that a curve only grazes is missed by a negative depth.
    gaps = xs - xs.round()
    grazing = is_arc & (abs(gaps) < CLEARANCE)
    grazing[nearest[np.minimum(ahead, behind) < CLEARANCE]] = False
    at = np.append(nearest, np.flatnonzero(grazing))
    return Misses(
        chains[which[at]],
        np.append(columns, xs[grazing].round()) + 0.5 + 1j * (rows[at] + 0.5),
        np.append(np.minimum(ahead, behind), -abs(gaps[grazing])),
        arcs[which[at]],
        ts[at],
        np.where(np.append(behind < ahead, gaps[grazing] < 0), -1 + 0j, 1),
    )


def _row_crossings(arcs: Bezier) -> tuple[Integers, Integers, Floats, Integers]:
    """Each crossing of an arc with a row of centres: the arc, the row, t, and 1 if y rises or −1.

    A node on a row counts as beyond it, so the arcs on its two sides agree.
    """
    ys = np.array([each.imag for each in arcs[:3]]) - 0.5
    firsts = np.floor(ys.min(axis=0)).astype(np.int64) + 1
    counts = np.floor(ys.max(axis=0)).astype(np.int64) + 1 - firsts
    which = np.arange(len(counts)).repeat(counts)
    rows = firsts.repeat(counts) + ranks_within(counts)
    # With r = t / (1 − t), the crossings are the positive roots of a + 2br + cr².
    a, b, c = ys[:, which] - rows
    b *= arcs.weight[which]
    squares = b * b - a * c
    twice = ((a < 0) == (c < 0)) & ((a < 0) != (b < 0)) & (squares > 0)
    rising, falling = twice | ((a < 0) & (c >= 0)), twice | ((a >= 0) & (c < 0))
    at = np.append(np.flatnonzero(rising), np.flatnonzero(falling))
    signs = np.repeat([1, -1], [rising.sum(), falling.sum()])
    a, b, c, root = a[at], b[at], c[at], signs * np.sqrt(squares[at].clip(0))
    above, below = np.where(signs * b > 0, (-a, root + b), (root - b, c))  # Neither cancels.
    ts = np.divide(above, above + below, out=(a != 0) * 1.0, where=above + below != 0)
    return which[at], rows[at], ts.clip(0, 1), signs
