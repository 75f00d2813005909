"""The cracks between the pixels of a label map, as a planar map."""

import numpy as np
from numpy.typing import NDArray

from .._planar import OUTSIDE, PlanarMap, line_map
from .._runtime import Flags, Integers

Labels = NDArray[np.signedinteger]
"""Inks, or the pieces of a label map."""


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
    corners, ends = _ranked(np.append(tails, heads))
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


def _ranked(values: Integers) -> tuple[Integers, Integers]:
    """`np.unique` with its inverse, for values in a few sorted runs, which a stable sort merges."""
    order, ranks = np.argsort(values, kind="stable"), np.empty_like(values)
    is_new = np.diff(ranked := values[order], prepend=-1) > 0
    ranks[order] = np.cumsum(is_new) - 1
    return ranked[is_new], ranks


def _diagonals(flat: Labels, stride: int, corners: Integers, four: Flags) -> tuple[Flags, Flags]:
    """The corners at which a stroke rises from left to right, and those at which one falls."""
    at = corners[four]
    southeast, southwest = flat[at], flat[at - 1]
    northeast, northwest = flat[at - stride], flat[at - stride - 1]
    offsets = (np.arange(-2, 2)[:, None] * stride + np.arange(-2, 2)).ravel()
    around = flat.take(at[:, None] + offsets, mode="clip")
    excess = (around == southeast[:, None]).sum(axis=1) - (around == southwest[:, None]).sum(axis=1)
    # Inks are numbered by falling area.
    rarer = np.where(excess == 0, southeast > southwest, excess < 0)
    rising, falling = np.zeros((2, len(corners)), bool)
    falling[four] = (southeast == northwest) & (rarer | (southwest != northeast))
    rising[four] = (southwest == northeast) & ~falling[four]
    return rising, falling
