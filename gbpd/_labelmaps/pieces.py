"""The 4-connected pieces of a label map, with the small ones given to their neighbours."""

from typing import NamedTuple

import numpy as np

from .._planar import components, plurality
from .._runtime import Indices, Integers
from .intake import NO_LABEL


class LabelPieces(NamedTuple):
    """Pieces are numbered in the order of their first pixels, row by row."""

    numbers: Indices
    """(H, W): the piece of each pixel."""
    labels: Integers
    areas: Integers


def find_pieces(labels: Integers | Indices) -> LabelPieces:
    """They are the components of the runs along rows, which are far fewer than the pixels."""
    starts = np.ones(labels.shape, bool)
    starts[:, 1:] = labels[:, 1:] != labels[:, :-1]
    firsts = np.flatnonzero(starts)
    # Where two runs overlap, one of them starts.
    above = np.flatnonzero((labels[1:] == labels[:-1]) & (starts[1:] | starts[:-1]))
    upper, lower = firsts.searchsorted([above, above + labels.shape[1]], "right") - 1
    pieces, lengths = components(len(firsts), upper, lower), np.diff(firsts, append=labels.size)
    numbers = pieces.astype(np.int32).repeat(lengths).reshape(labels.shape)
    examples = firsts[np.unique(pieces, return_index=True)[1]]
    areas = np.bincount(pieces, lengths).astype(np.int64)
    return LabelPieces(numbers, labels.flat[examples].astype(np.int64), areas)


def sieved(pieces: LabelPieces, min_area: float) -> LabelPieces:
    """Each smaller piece joins the larger neighbour with which it shares the longest border.

    Pixels without a label stay so. They take only the small pieces that have no other neighbour.
    """
    numbers, labels, areas = pieces
    if not ((areas < min_area) & (labels != NO_LABEL)).any():
        return pieces
    ones, others = _neighbours(numbers)
    while True:
        alike = labels[ones] == labels[others]
        groups = components(len(labels), ones[alike], others[alike])
        sizes = np.bincount(groups, areas)
        ranks = np.argsort(np.argsort(sizes, kind="stable"))[groups]
        is_small = sizes[groups] < min_area
        # Labels pass only from larger to smaller, so two pieces cannot trade theirs.
        gives = is_small[ones] & (ranks[ones] < ranks[others])
        gives &= (labels[ones] != NO_LABEL) & (labels[others] != NO_LABEL)
        if not gives.any():
            break
        givers, takers = plurality(groups[ones[gives]], groups[others[gives]], np.ones(gives.sum()))
        targets = np.arange(len(sizes))
        targets[givers] = takers
        while (targets != targets[targets]).any():
            targets = targets[targets]
        labels = labels[np.unique(groups, return_index=True)[1]][targets[groups]]
    return find_pieces(np.where(is_small & (len(sizes) > 1), NO_LABEL, labels)[numbers])


def _neighbours(numbers: Indices) -> tuple[Integers, Integers]:
    """The pieces on the two sides of each crack, in both orders."""
    pairs = []
    for lines in (numbers, numbers.T):
        differ = lines[1:] != lines[:-1]
        pairs.append([lines[1:][differ], lines[:-1][differ]])
    ones, others = np.hstack(pairs).astype(np.int64)
    return np.append(ones, others), np.append(others, ones)
