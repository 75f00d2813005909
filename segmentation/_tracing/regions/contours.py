"""The planar map of a label map: the cracks between its pixels, as they are or smoothed."""

import numpy as np
from numpy.typing import NDArray

from gbpd._planar import (
    OUTSIDE,
    PlanarMap,
    arc_of,
    chain_partners,
    end_nodes,
    line_map,
    link_trails,
    owners,
    ranks_within,
    reversed_step,
    shifted,
    sides_of,
    without_spare_nodes,
)
from gbpd._runtime import Flags, Integers

Labels = NDArray[np.signedinteger]
"""Inks, or the pieces of a label map."""

SMOOTHING = 4  # rounds of (1, 2, 1) / 4 along a contour, which take out the stairs of subpixels
FEWEST_CHORDS = 6  # of a contour that is thinned out, so that a loop keeps its area


def count_cracks(labels: Labels) -> int:
    return sum(int(np.count_nonzero(each[1:] != each[:-1])) for each in (labels, labels.T))


def cracks(labels: Labels, join_diagonals: bool) -> PlanarMap:
    """An arc of length 1 between each two pixels that differ, and along the frame.

    With `join_diagonals`, two pixels that meet at a corner are joined if their ink is the rarer.
    """
    framed = np.pad(labels, 1, constant_values=OUTSIDE)
    stride, flat = framed.shape[1], framed.ravel()
    # A pixel gives its number to the corner at its top left.
    below = np.flatnonzero(flat[stride:] != flat[:-stride]) + stride
    beside = np.flatnonzero(flat[1:] != flat[:-1]) + 1
    tails, heads = np.append(below, beside), np.append(below + 1, beside + stride)
    left, right = flat[np.append(below, beside - 1)], flat[np.append(below - stride, beside)]
    corners, ends = np.unique(np.append(tails, heads), return_inverse=True)
    rows, columns = np.divmod(corners, stride)
    nodes = (columns - 1) + 1j * (rows - 1)
    if join_diagonals:
        rising, falling = _diagonals(flat, stride, corners, np.bincount(ends) == 4)
        # The two cracks round one of the pixels that are parted get a node of their own.
        leaves = np.arange(len(ends)) < len(tails)
        level = np.tile(np.arange(len(tails)) < len(below), 2)
        moved = np.where(rising[ends], leaves, falling[ends] & (leaves == level))
        twins = rising | falling
        ends[moved] = len(nodes) + np.cumsum(twins)[ends[moved]] - 1
        nodes = np.append(nodes, nodes[twins])
    return line_map(nodes, ends[: len(tails)], ends[len(tails) :], left, right)


def _diagonals(flat: Labels, stride: int, corners: Integers, four: Flags) -> tuple[Flags, Flags]:
    """The corners at which a stroke rises from left to right, and those at which one falls."""
    at = corners[four]
    southeast, southwest = flat[at], flat[at - 1]
    northeast, northwest = flat[at - stride], flat[at - stride - 1]
    offsets = (np.arange(-2, 2)[:, None] * stride + np.arange(-2, 2)).ravel()
    around = flat.take(at[:, None] + offsets, mode="clip")
    excess = (around == southeast[:, None]).sum(axis=1) - (around == southwest[:, None]).sum(axis=1)
    rarer = np.where(excess == 0, southeast > southwest, excess < 0)  # inks are by falling area
    rising, falling = np.zeros((2, len(corners)), bool)
    falling[four] = (southeast == northwest) & (rarer | (southwest != northeast))
    rising[four] = (southwest == northeast) & ~falling[four]
    return rising, falling


def smoothed(planar: PlanarMap, factor: int, stride: int) -> PlanarMap:
    """Cracks between subpixels as chords of about `stride` each, in pixels. Junctions stay put."""
    ends = end_nodes(planar.arcs)
    offsets, steps, closed = link_trails(chain_partners(ends))
    tails, heads, counts = ends[steps], ends[reversed_step(steps)], np.diff(offsets)
    ranks, trails = ranks_within(counts), owners(offsets)
    framing = (planar.arcs["left"] == OUTSIDE) | (planar.arcs["right"] == OUTSIDE)
    fixed = framing[arc_of(steps)] | ((ranks == 0) & ~closed[trails])
    nodes, free, before = planar.nodes / factor, ~fixed, tails[shifted(offsets, closed, -1)]
    own, before, after = tails[free], before[free], heads[free]
    for _ in range(SMOOTHING):
        nodes[own] = 0.5 * nodes[own] + 0.25 * (nodes[before] + nodes[after])
    strides = (counts // FEWEST_CHORDS).clip(1, stride)
    kept = fixed | (ranks % strides[trails] == 0)
    return _shortcut(PlanarMap(nodes, planar.arcs), ends, steps, kept)


def straightened(planar: PlanarMap) -> PlanarMap:
    """Cracks, with those that continue each other joined."""
    ends = end_nodes(planar.arcs)
    offsets, steps, _ = link_trails(chain_partners(ends))
    kept = np.append(
        True, np.diff(planar.nodes[ends[reversed_step(steps)]] - planar.nodes[ends[steps]]) != 0
    )
    kept[offsets[:-1]] = True
    return _shortcut(planar, ends, steps, kept)


def _shortcut(planar: PlanarMap, ends: Integers, steps: Integers, kept: Flags) -> PlanarMap:
    """One straight arc for each kept step and those that follow it."""
    firsts = np.flatnonzero(kept)
    first, last = steps[firsts], steps[np.append(firsts[1:], len(steps)) - 1]
    sides = sides_of(planar.arcs).ravel()
    arcs = ends[first], ends[reversed_step(last)], sides[first], sides[reversed_step(first)]
    return without_spare_nodes(line_map(planar.nodes, *arcs))
