"""What an object's pixels cannot tell by being counted: its outline, or its surface."""

import numpy as np
import shapely

from gbpd._labelmaps import NO_LABEL, find_pieces, require_traceable, rough_outlines
from gbpd._planar import (
    OUTSIDE,
    PlanarMap,
    cross,
    end_nodes,
    flatten_map,
    measures,
    relabelled,
    sides_of,
)
from gbpd._runtime import Floats, Integers, map_jobs

from ..columns import Columns, circularity, ratio, sphericity
from ..hulls import feret_diameters
from ..runs import ObjectRuns

OF_LENGTH = "perimeter", "circularity", "mean_curvature"
OF_HULL = "solidity", "area_convex", "feret_diameter_max", "feret_diameter_min"
RUNS_A_BAND = 1 << 15  # Rows are outlined in bands, each of which takes about 50 MB.
BAND_MARGIN = 32  # So many rows of a neighbour's outline are enough to place their junctions.
HULL_SAGITTA = 0.05  # Dents are measured on chords that are within so many pixels of their arcs.
SURFACE_MARGIN = 2  # An object's blurred mask fades within so many voxels round it.


def outline_columns(runs: ObjectRuns, steps: Floats, with_hulls: bool, workers: int) -> Columns:
    """Objects are measured with the band in which they start. The tallest are measured together."""
    names = OF_LENGTH + OF_HULL * with_hulls
    columns: Columns = {name: np.empty(len(runs)) for name in names}
    tops, bottoms = (corner[:, 1] for corner in runs.boxes)
    first, last = runs.firsts.searchsorted(np.array([tops, bottoms]) * runs.shape[1]) // RUNS_A_BAND
    bands = np.where(last > first + 1, -1, first)
    ones, others = runs.neighbors(0, steps)

    def measure(band: int) -> None:
        is_drawn = (is_own := bands == band).copy()
        for _ in range(2):  # A junction lies where its edges lead, and those end at others.
            is_drawn[np.append(ones[is_drawn[others]], others[is_drawn[ones]])] = True
        top = max(tops[is_own].min() - BAND_MARGIN, 0)
        bottom = min(bottoms[is_own].max() + BAND_MARGIN, runs.shape[0])
        labels = runs.painted(top, bottom, np.where(is_drawn, np.arange(len(runs)), NO_LABEL))
        require_traceable(labels)
        pieces = find_pieces(labels)
        numbers = np.append(np.where(is_own, np.cumsum(is_own) - 1, OUTSIDE), OUTSIDE)
        nodes, arcs = relabelled(rough_outlines(pieces), numbers[pieces.labels])
        planar = PlanarMap(nodes, arcs.compress(arcs["left"] != arcs["right"]))
        for name, column in _along(planar, runs.counts[is_own], steps, with_hulls).items():
            columns[name][is_own] = column

    map_jobs(measure, np.unique(bands), workers)
    return columns


def _along(planar: PlanarMap, counts: Integers, steps: Floats, with_hulls: bool) -> Columns:
    k, area = len(counts), counts * steps.prod()
    planar = measures.transformed(planar, np.diag(steps))
    perimeter = measures.cell_totals(planar, measures.arc_lengths(planar), k)
    turning = measures.cell_totals(planar, measures.arc_turns(planar), k)
    columns = dict(zip(OF_LENGTH, (perimeter, circularity(area, perimeter), turning / perimeter)))
    if not with_hulls:
        return columns
    nodes, arcs = flatten_map(planar, HULL_SAGITTA * steps.min())
    # Each chord is taken once for each of its sides, in the direction that has it on the left.
    cells, ends = sides_of(arcs).ravel(), nodes[end_nodes(arcs)].reshape(-1, 2)
    order = np.argsort(cells, kind="stable")[np.count_nonzero(cells == OUTSIDE) :]
    cells, tails, heads = cells[order], ends.ravel()[order], ends[:, ::-1].ravel()[order]
    hulls = shapely.convex_hull(shapely.linestrings(tails.real, tails.imag, indices=cells))
    enclosed = abs(np.bincount(cells, cross(tails, heads), k)) / 2
    solidity = np.minimum(ratio(enclosed, shapely.area(hulls)), 1)
    columns |= {"solidity": solidity, "area_convex": area / solidity}
    return columns | feret_diameters(planar, hulls)


def surface_columns(runs: ObjectRuns, steps: Floats, workers: int) -> Columns:
    from gbpd._spatial import mask_areas

    lows, highs = (corner[:, ::-1] for corner in runs.boxes)

    def area_of(i: int) -> float:
        voxels = np.unravel_index(runs.pixels_of(slice(i, i + 1)), runs.shape)
        alone = np.full(highs[i] - lows[i] + 2 * SURFACE_MARGIN, NO_LABEL, np.int8)
        alone[tuple(voxels - lows[i, :, None] + SURFACE_MARGIN)] = 0
        return float(mask_areas(alone, 1, steps)[0])

    area = np.array(map_jobs(area_of, range(len(runs)), workers), float)
    return {"surface_area": area, "sphericity": sphericity(runs.counts * steps.prod(), area)}


def solid_diameters(runs: ObjectRuns, steps: Floats) -> Floats:
    """The greatest distance between the middles of two voxels' faces, as in scikit-image."""
    from scipy.spatial import ConvexHull, distance

    low, high = runs.corners
    ends = np.stack([low + 0.5, high - 0.5], axis=1)[runs.order]
    faces, diameters = np.vstack([np.eye(3), -np.eye(3)]) / 2, np.empty(len(runs))
    for i in range(len(runs)):
        own = ends[runs.offsets[i] : runs.offsets[i + 1]]
        points = ((own - own[0, 0]).reshape(-1, 1, 3) + faces).reshape(-1, 3)
        diameters[i] = distance.pdist(points[ConvexHull(points).vertices] * steps).max()
    return diameters
