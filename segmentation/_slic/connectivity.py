"""SLIC's last step: labels that are connected, and neither too small nor too large."""

import collections

import numpy as np
from numpy.typing import NDArray

from gbpd._images import Picture
from gbpd._runtime import Floats, Indices, Integers, kernel


def connected(labels: Indices, picture: Picture, least: int, most: int) -> NDArray[np.intp]:
    """Labels from 0, each of one piece, in the order of those that they come from. −1 stays.

    Pieces are cut at `most` pixels. One of fewer than `least` then joins the neighbour that is
    nearest in colour, among those that have room for it if any has.
    """
    pieces = np.full(labels.shape, -1, np.int32)
    layers = (1, *labels.shape)[-3:]
    _flood(labels.reshape(layers), max(most, 1), pieces.reshape(layers))
    sizes = np.bincount(pieces.ravel() + 1)[1:]
    sources = np.empty(len(sizes) + 1, np.int32)
    sources[pieces] = labels
    leaders = _merge(pieces, sizes, picture, least, most)
    kept = np.unique(leaders)
    numbers = np.empty(len(sizes), np.intp)
    numbers[kept[np.argsort(sources[kept], kind="stable")]] = np.arange(len(kept))
    return np.append(numbers[leaders], -1)[pieces]


@kernel
def _flood(labels: Indices, most: int, pieces: Indices) -> None:
    """Number the pieces of (D, H, W) labels, breadth first and through faces."""
    depth, height, width = labels.shape
    queue, count = np.empty((min(most, labels.size), 3), np.int32), 0
    for start in np.ndindex(depth, height, width):
        if labels[start] < 0 or pieces[start] >= 0:
            continue
        queue[0, 0], queue[0, 1], queue[0, 2] = start
        pieces[start], head, size = count, 0, 1
        while head < size:
            z, y, x = queue[head, 0], queue[head, 1], queue[head, 2]
            for dz, dy, dx in ((0, 0, 1), (0, 0, -1), (0, 1, 0), (0, -1, 0), (1, 0, 0), (-1, 0, 0)):
                to = z + dz, y + dy, x + dx
                inside = 0 <= to[0] < depth and 0 <= to[1] < height and 0 <= to[2] < width
                if inside and size < most and pieces[to] < 0 and labels[to] == labels[start]:
                    queue[size, 0], queue[size, 1], queue[size, 2] = to
                    pieces[to], size = count, size + 1
            head += 1
        count += 1


def _merge(pieces: Indices, sizes: Integers, picture: Picture, least: int, most: int) -> Integers:
    """For each piece, the one that it ends up in. The smallest go first."""
    leaders, small = np.arange(len(sizes)), np.flatnonzero(sizes < least)
    if len(small) == 0:
        return leaders
    neighbours = _neighbours(pieces, sizes < least)
    colors = _mean_colors(pieces, sizes, picture)

    def root(i: int) -> int:
        while leaders[i] != i:
            leaders[i] = i = leaders[leaders[i]]
        return i

    for i in small[np.argsort(sizes[small], kind="stable")].tolist():
        others = np.array(sorted({root(j) for j in neighbours[i]} - {i}), np.intp)
        if sizes[i] < least and len(others):
            distances = ((colors[others] - colors[i]) ** 2).sum(axis=1)
            j = others[np.lexsort((distances, sizes[others] + sizes[i] > most))[0]]
            leaders[i], sizes[j] = j, sizes[j] + sizes[i]
            colors[j] += (colors[i] - colors[j]) * sizes[i] / sizes[j]
            neighbours[j] |= neighbours[i]
    return np.array([root(i) for i in range(len(leaders))])


def _neighbours(pieces: Indices, wanted: NDArray[np.bool_]) -> dict[int, set[int]]:
    """The pieces that share a face with each of those wanted."""
    neighbours = collections.defaultdict(set)
    for axis in range(pieces.ndim):
        layers = np.moveaxis(pieces, axis, 0)
        differ = layers[1:] != layers[:-1]
        pairs = np.array([layers[1:][differ], layers[:-1][differ]])
        for i, j in pairs[:, (pairs >= 0).all(axis=0) & wanted[pairs].any(axis=0)].T.tolist():
            neighbours[i].add(j)
            neighbours[j].add(i)
    return neighbours


def _mean_colors(pieces: Indices, sizes: Integers, picture: Picture) -> Floats:
    owners, bands = pieces.ravel() + 1, picture.unit().reshape(-1, picture.channels).T
    return np.transpose([np.bincount(owners, band)[1:] / sizes for band in bands])
