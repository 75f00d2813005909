"""A planar map cut at a mask, on its exact arcs."""

import numpy as np

from .._planar import PlanarMap, arrange, inlaid, line_map, measures, relabelled, reverse
from .._runtime import Flags, InputError
from .outlines import outline_pieces
from .pieces import find_pieces

MOST_SIDES = 4_000_000  # A mask's edge may have as many sides of pixels as a drawing may.


def cut_map(
    mask: Flags, whole: PlanarMap, k: int, shape: tuple[int, ...], smooth: bool
) -> PlanarMap:
    """What a mask leaves of k regions. Region k is all that it hides.

    The mask is stretched over the frame. Its edge follows its pixels, unless it is to be `smooth`.
    """
    height, width = shape
    if (sides := sum(np.count_nonzero(np.diff(mask, axis=n)) for n in (0, 1))) > MOST_SIDES:
        raise InputError(
            f"the mask has {sides:,} pixels of edges, over the {MOST_SIDES:,} that cells can be "
            "cut at; fill its specks"
        )
    outline, is_shown = _traced(mask) if smooth else _squares(mask)
    outline = measures.transformed(outline, np.diag([width, height]) / mask.shape[::-1])
    planar, labels = inlaid(outline, is_shown, whole, complex(width, height))
    planar = relabelled(planar, np.where(labels < len(is_shown), k, labels - len(is_shown)))
    reverse(planar.arcs, planar.arcs["left"] < planar.arcs["right"])
    return planar


def _traced(mask: Flags) -> tuple[PlanarMap, Flags]:
    """The pieces of a mask and of what it hides, and which are which."""
    pieces = find_pieces(mask.astype(np.int64))
    return outline_pieces(pieces, 1.0, 0.0, None, lambda done: None)[0], pieces.labels > 0


def _squares(mask: Flags) -> tuple[PlanarMap, Flags]:
    """The same, from the longest straight runs of the sides of pixels."""
    runs = []
    for lines, along, across in (mask, 1, 1j), (mask.T, 1j, 1):
        steps = np.diff(lines.view(np.int8), axis=0)
        for way in 1, -1:
            line, ends = np.nonzero(np.diff(steps == way, prepend=False, append=False))
            points = (along * ends + across * (line + 1)).reshape(-1, 2)
            runs.append(points if (way > 0) == (along == 1) else points[:, ::-1])
    nodes, ends = np.unique(np.concatenate(runs), return_inverse=True)
    tails, heads = ends.reshape(-1, 2).T
    loose = line_map(nodes.astype(complex), tails, heads, 1, 0)
    planar, values = arrange(loose, complex(*mask.shape[::-1]), int(mask[0, 0]))
    return planar, values == 1
