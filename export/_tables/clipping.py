"""Cells cut at a mask, along the edges of its pixels."""

from typing import Any

import numpy as np
import shapely
from numpy.typing import NDArray

from gbpd._planar import ARC_RECORD, OUTSIDE, PlanarMap, RaggedPolygons, blossom, curves
from gbpd._runtime import Flags, Floats

HAIR = 1e-10  # pixels: more than the rounding of a vertex, and less than any polygon's detail
ARC_SAMPLES = 32  # points that tell what share of an arc is inside


def clip_outlines(outlines: RaggedPolygons, mask: Flags) -> tuple[RaggedPolygons, Flags]:
    """What lies inside the mask, and which cells do not even touch its edge."""
    cells = shapely.transform(outlines.geometries(), _snapped)
    whole = np.ones(len(cells), bool)
    for i in np.flatnonzero(~shapely.is_empty(cells)):
        left, top, right, bottom = (max(int(side), 0) for side in cells[i].bounds)
        left, top = max(left - 1, 0), max(top - 1, 0)  # pixels that only touch it are included
        hidden = ~mask[top : bottom + 1, left : right + 1]
        if hidden.any() and cells[i].intersects(region := _region(hidden, left, top)):
            cells[i], whole[i] = cells[i].difference(region), False
    parts, owners = shapely.get_parts(cells, return_index=True)
    kept = ~shapely.is_empty(parts) & (
        whole[owners] | (shapely.area(parts) > HAIR * shapely.length(parts))
    )
    parts, owners = shapely.orient_polygons(parts[kept]), owners[kept]
    _, points, offsets = shapely.to_ragged_array(parts)
    rings, shells = (each.astype(np.int64) for each in offsets)
    firsts = np.searchsorted(owners, np.arange(len(cells) + 1))
    return RaggedPolygons(points, rings, shells, firsts, parts), whole


def _snapped(points: Floats) -> Floats:
    """Nearly whole coordinates are rounded, or an edge along the mask's would leave a spike."""
    return np.where(abs(points - points.round()) < HAIR, points.round(), points)


def _region(pixels: Flags, left: int, top: int) -> Any:
    """The squares of the true pixels as one geometry, from their runs along rows."""
    rows, ends = np.nonzero(np.diff(pixels, axis=1, prepend=False, append=False))
    rows, ends = rows[::2] + top, ends + left
    return shapely.union_all(shapely.box(ends[::2], rows, ends[1::2], rows + 1)).simplify(0)


def clip_map(planar: PlanarMap, outlines: RaggedPolygons, whole: Flags) -> PlanarMap:
    """The map of clipped cells, to measure them by.

    Whole cells keep their arcs, and the others take the rest of their edges from `outlines`.
    """
    edges, is_whole = _edge_map(outlines), np.append(whole, False)  # the last is for OUTSIDE
    arcs = planar.arcs[is_whole[planar.arcs["left"]] | is_whole[planar.arcs["right"]]]
    chords = edges.arcs[~is_whole[edges.arcs["left"]] & ~is_whole[edges.arcs["right"]]]
    chords["tail"] += len(planar.nodes)
    chords["head"] += len(planar.nodes)
    return PlanarMap(np.append(planar.nodes, edges.nodes), np.append(arcs, chords))


def _edge_map(outlines: RaggedPolygons) -> PlanarMap:
    """Polygons as straight arcs, with an edge that two share stored once."""
    points = np.ascontiguousarray(outlines.points).view(np.complex128).ravel()
    nodes, numbers = np.unique(points, return_inverse=True)
    counts = np.diff(outlines.ring_offsets[outlines.part_offsets[outlines.cell_offsets]])
    starts = np.delete(np.arange(len(points)), outlines.ring_offsets[1:] - 1)
    tails, heads = numbers[starts], numbers[starts + 1]
    cells = np.repeat(np.arange(len(counts)), counts)[starts]
    keys = np.minimum(tails, heads) * len(nodes) + np.maximum(tails, heads)
    _, firsts, edges = np.unique(keys, return_index=True, return_inverse=True)
    arcs = np.empty(len(firsts), ARC_RECORD)
    arcs["tail"], arcs["head"], arcs["left"] = tails[firsts], heads[firsts], cells[firsts]
    arcs["control"], arcs["weight"] = (nodes[arcs["tail"]] + nodes[arcs["head"]]) / 2, 1
    arcs["right"], seconds = OUTSIDE, np.delete(np.arange(len(keys)), firsts)
    arcs["right"][edges[seconds]] = cells[seconds]
    return PlanarMap(nodes, arcs)


def shares_inside(planar: PlanarMap, mask: Flags) -> Floats:
    """Roughly how much of each arc lies inside the mask."""

    def inside(t: float) -> NDArray[np.bool_]:
        points = blossom(curves(planar), t, t)[0]
        rows = np.clip(points.imag.astype(int), 0, mask.shape[0] - 1)
        return mask[rows, np.clip(points.real.astype(int), 0, mask.shape[1] - 1)]

    return np.mean([inside((n + 0.5) / ARC_SAMPLES) for n in range(ARC_SAMPLES)], axis=0)
