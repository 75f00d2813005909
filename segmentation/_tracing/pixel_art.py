"""Pixels as exact squares, merged with their like."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from gbpd import InputError
from gbpd._images import Picture
from gbpd._labelmaps import cracks
from gbpd._planar import PlanarMap, are_inner, arrange, line_map
from gbpd._runtime import Integers
from gbpd._survey import squares_of

from .palette import Labels
from .regions import require_few_edges, straightened

MOST_COLORS = np.iinfo(np.int16).max


def trace_pixels(picture: Picture) -> tuple[PlanarMap, NDArray[Any]]:
    """The merged squares, and each region's colour as the picture has it. A mask becomes alpha."""
    colors, numbers, rows, columns = squares_of(picture)
    if len(colors) > MOST_COLORS:
        raise InputError(
            f"pixel art has at most {MOST_COLORS:,} colours, and this has {len(colors):,}"
        )
    labels = numbers.astype(np.int16)
    require_few_edges(labels, 1)
    height, width = picture.shape
    planar, inks = squares_map(labels, np.append(columns, width), np.append(rows, height))
    return planar, colors[inks]


def squares_map(labels: Labels, xs: Integers, ys: Integers) -> tuple[PlanarMap, Integers]:
    """The regions of labels whose columns and rows have these borders, and each one's label."""
    nodes, arcs = straightened(cracks(labels, join_diagonals=False))
    nodes = xs[nodes.real.astype(int)] + 1j * ys[nodes.imag.astype(int)]
    arcs = arcs[are_inner(arcs)]
    loose = line_map(nodes, arcs["tail"], arcs["head"], arcs["left"], arcs["right"])
    return arrange(loose, complex(xs[-1], ys[-1]), int(labels[0, 0]))
