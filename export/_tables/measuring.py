"""A table of measurements with one row for each cell.

The dents that `area_convex` and `solidity` need are measured on polygons, which also choose the
directions of the Feret diameters.
"""

import math

import numpy as np
import shapely
from numpy.typing import NDArray

from gbpd import Diagram, Drawing, Mosaic
from gbpd._images import AUTO, ChannelAxis, ImageLike, Picture, Spacing
from gbpd._planar import OUTSIDE, sides_of
from gbpd._planar import measures as measures
from gbpd._runtime import Floats, worker_count
from gbpd._values import map_of, outlines_of

from .columns import (
    AXES,
    Columns,
    by_axis,
    by_channel,
    circularity,
    equivalent_ellipses,
    map_places,
    neighbor_counts,
    placement,
    ratio,
)
from .hulls import feret_diameters
from .intensities import intensities
from .runs import ObjectRuns
from .solids import solid_shapes
from .specimens import Specimen, take_specimen

# This share of a mean cell's width leaves solidity right to about three decimals.
HULL_TOLERANCE = 1e-3
# A few small shapes on a large ground have a large mean, so a drawing has a limit in pixels too.
COARSEST_HULL = 0.01


def features(
    diagram: Diagram | Mosaic | Drawing,
    image: ImageLike | None = None,
    *,
    mask: ImageLike | None = None,
    clip: bool | None = None,
    channel_axis: ChannelAxis = AUTO,
    spacing: Spacing = None,
    workers: int | None = None,
) -> Columns:
    """Measure each cell: its size, shape, place and neighbours, and the image inside it.

    In the plane, shapes are measured along the exact arcs; in a volume, by counting voxels,
    except for `surface_area`, `sphericity` and `faces`.
    docs/features.md lists the columns, which have scikit-image's names where they mean the same.

    Parameters
    ----------
    diagram : Diagram, Mosaic or Drawing
        A drawing has a row for each region, without the columns of sites, matrices and weights.
        One from `trace_labels` adds `source_label`, as do cells from `fit_labels`.
    image : array, PIL image, path, bytes or file, optional
        Of the diagram's shape. Adds each band's mean and standard deviation, in its own units.
    mask : array_like of bool or image file, optional
        The pixels that count towards `num_pixels` and the bands. By default those of the fit.
    clip : bool, optional
        Whether shapes too end at the mask, and where the image has no data or is clear. By
        default they do if the cells were fitted within a mask.
    channel_axis, workers
        The shared options, as in `power_slic`.
    spacing : float, sequence of float or "file", optional
        A pixel's size along each array axis, (y, x) or (z, y, x). Lengths are in its unit.

    Returns
    -------
    dict of str to (k,) ndarray
        Ready for `pandas.DataFrame`. An empty cell has sizes of 0, and NaN where a measure has
        no meaning. Angles are in radians.

    Examples
    --------
    >>> diagram = gbpd.Diagram([(1, 1), (3, 1)], shape=(2, 4))
    >>> gbpd.export.features(diagram, spacing=0.5)["perimeter"].round(9).tolist()
    [4.0, 4.0]
    """
    specimen = take_specimen(diagram, clip, image, mask, channel_axis)
    steps = np.array(specimen.origin.pixel_size(spacing, len(specimen.regions.shape))[::-1])
    shapes = specimen.shapes() if len(steps) == 2 else None
    columns = measured(specimen, shapes, np.diag(steps), workers)
    if (place := specimen.origin.georeference) and (transform := place.transform):
        columns |= map_places(columns, transform, steps)
    return columns


def measured(
    specimen: Specimen, shapes: Diagram | Drawing | None, linear: Floats, workers: int | None
) -> Columns:
    """The columns of `features` under a linear map of the frame, which in a volume is diagonal.

    In the plane, `shapes` are the specimen's.
    """
    regions, picture, workers = specimen.regions, specimen.picture, worker_count(workers)
    k, labels = len(regions), None if picture is None else regions.labels(workers=workers)
    columns: Columns = {"label": np.arange(k)}
    if regions.source_labels is not None:
        columns["source_label"] = regions.source_labels
    faces: Columns = {}
    if shapes is not None:
        columns |= _planar_shapes(regions, shapes, linear)
    elif isinstance(regions, Diagram):
        counted, faces = solid_shapes(regions, labels, specimen.inside, np.diag(linear), workers)
        columns |= counted
    if isinstance(regions, Diagram):
        columns |= _parameters(regions, linear)
    if picture is not None and labels is not None:
        pixels = _pixel_statistics(labels, k, picture)
        columns |= pixels if specimen.has_image else {"num_pixels": pixels["num_pixels"]}
    return {name: np.array(column[:k]) for name, column in (columns | faces).items()}


def _planar_shapes(
    regions: Diagram | Drawing, shapes: Diagram | Drawing, linear: Floats
) -> Columns:
    k, tolerance = len(shapes), HULL_TOLERANCE * math.sqrt(math.prod(regions.shape) / len(regions))
    if isinstance(regions, Drawing):
        tolerance = min(tolerance, COARSEST_HULL)
    outlines = outlines_of(shapes, tolerance)
    planar = measures.transformed(map_of(shapes), linear)
    area, centroid, covariance = measures.cell_regions(planar, k)
    perimeter = measures.cell_totals(planar, measures.arc_lengths(planar), k)
    turning = measures.cell_totals(planar, measures.arc_turns(planar), k)
    low, high = measures.cell_bounds(planar, k)
    polygons = shapely.transform(outlines.geometries(), lambda points: points @ linear.T)
    # Only the dents are measured on polygons, so a convex cell has a solidity of 1.
    hulls = shapely.convex_hull(polygons)
    area_convex = area + np.maximum(shapely.area(hulls) - shapely.area(polygons), 0)
    parts, sides = np.diff(outlines.cell_offsets), sides_of(planar.arcs)
    # Neither what a mask hides nor a region without a label is anybody's neighbour.
    counts = np.zeros(k + 1, bool)
    counts[: len(regions)] = True if regions.source_labels is None else regions.source_labels >= 0
    ones, others = sides[counts[sides].all(axis=1)].T
    return {
        "area": area,
        "perimeter": perimeter,
        **placement(centroid, low, high),
        **equivalent_ellipses(covariance),
        "circularity": circularity(area, perimeter),
        "solidity": ratio(area, area_convex),
        "area_convex": area_convex,
        "mean_curvature": ratio(turning, perimeter),
        "parts": parts,
        "holes": np.diff(outlines.part_offsets[outlines.cell_offsets]) - parts,
        "neighbors": neighbor_counts(ones, others, k),
        "touches_frame": np.bincount(sides[sides[:, 1] == OUTSIDE, 0], minlength=k) > 0,
        **feret_diameters(planar, hulls),
    }


def _parameters(diagram: Diagram, linear: Floats) -> Columns:
    """The cells under a linear map, with the same powers."""
    inverse = np.linalg.inv(linear)
    matrices = inverse.T @ diagram.matrices @ inverse
    upper = zip(*np.triu_indices(len(linear)))
    entries = {f"matrix_{AXES[i]}{AXES[j]}": matrices[:, i, j] for i, j in upper}
    return by_axis("site", diagram.sites @ linear.T) | entries | {"weight": diagram.weights}


def _pixel_statistics(labels: NDArray[np.int32], k: int, picture: Picture) -> Columns:
    runs = ObjectRuns(labels if picture.mask is None else np.where(picture.mask, labels, -1))
    columns: Columns = {"num_pixels": np.zeros(k, np.int64)}
    columns["num_pixels"][runs.labels] = runs.counts
    channels = range(picture.channels) if picture.has_channel_axis else None
    found = intensities(runs, picture.pixels, None, ("intensity_mean", "intensity_std"))
    for name, rows in found.items():
        table = np.full((k, picture.channels), np.nan)
        table[runs.labels] = rows
        columns |= by_channel(name, table, channels)
    return columns
