"""A table of measurements with one row for each cell."""

import dataclasses
import math
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import shapely
from numpy.typing import ArrayLike, NDArray

from gbpd import Diagram, Drawing, InputError, Mosaic
from gbpd._images import AUTO, ChannelAxis, ImageLike, Picture, take_picture
from gbpd._planar import OUTSIDE
from gbpd._planar import measures as measures
from gbpd._runtime import Flags, Floats, checks, worker_count

from .clipping import clip_map, clip_outlines, shares_inside
from .columns import AXES, Columns, by_axis, neighbor_counts, placement, ratio, source_labels_of
from .hulls import feret_diameters
from .solids import face_shapes, voxel_shapes

HULL_TOLERANCE = 1e-3  # of a mean cell's width: leaves solidity right to about three decimals
# A few small shapes on a large ground have a large mean, so a drawing has a limit in pixels too.
COARSEST_HULL = 0.01
VALUES_PER_PIECE = 1 << 20  # converted to float64 at a time, to bound the memory used


def features(
    diagram: Diagram | Mosaic | Drawing,
    image: ImageLike | None = None,
    *,
    mask: ArrayLike | None = None,
    clip: bool = False,
    channel_axis: ChannelAxis = AUTO,
    spacing: Sequence[float] | float | None = None,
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
        One from `trace_labels` adds `source_label`.
    image : array, PIL image, path, bytes or file, optional
        Of the diagram's shape. Adds each band's mean and standard deviation, in its own units.
    mask : array_like of bool, optional
        The pixels that count towards `num_pixels` and the bands.
    clip : bool, optional
        Whether shapes too end at the mask, and where the image has no data or is clear.
    channel_axis, workers
        The shared options, as in `power_slic`.
    spacing : float or sequence of float, optional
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
    regions = Diagram._of(diagram)
    shape, k = regions.shape, len(regions)
    picture = counted_pixels(shape, image, mask, clip, channel_axis)
    inside = picture.mask if picture and clip else None
    if spacing is None and picture is not None:
        spacing = picture.spacing
    steps = np.array(checks.spacing(spacing, len(shape))[::-1])
    workers = worker_count(workers)

    columns: Columns = {"label": np.arange(k)}
    if (sources := source_labels_of(regions)) is not None:
        columns["source_label"] = sources
    if len(shape) == 2:
        columns |= _planar_shapes(regions, steps, inside)
    if len(shape) == 3 or picture is not None:
        labels = regions.labels(workers=workers)
    if len(shape) == 3:
        owners = labels if inside is None else np.where(inside, labels, np.int32(-1))
        columns |= voxel_shapes(owners, k, steps)
    if isinstance(regions, Diagram):
        columns |= _parameters(regions, steps)
    if picture is not None:
        pixels = _pixel_statistics(labels, k, picture)
        columns |= pixels if image is not None else {"num_pixels": pixels["num_pixels"]}
    if isinstance(regions, Diagram) and len(shape) == 3:
        columns |= face_shapes(regions, labels, columns["area"], steps, workers)
    return {name: np.array(column) for name, column in columns.items()}


def counted_pixels(
    frame: tuple[int, ...],
    image: ImageLike | None,
    mask: ArrayLike | None,
    clip: bool,
    channel_axis: ChannelAxis,
) -> Picture | None:
    """The image, or a blank one if there is only a mask. To clip, what is clear is masked too."""
    if image is None and mask is None:
        if clip:
            raise InputError("clip needs a mask, or an image that has one")
        return None
    if image is None:
        return take_picture(np.broadcast_to(False, frame), mask=mask, frame=frame)
    picture = take_picture(image, mask=mask, channel_axis=channel_axis, frame=frame)
    if clip and picture.seen is not None and not picture.seen.any():
        raise InputError("clip leaves no pixel, since the image is clear throughout")
    return dataclasses.replace(picture, mask=picture.seen) if clip else picture


def _planar_shapes(diagram: Diagram | Drawing, steps: Floats, inside: Flags | None) -> Columns:
    k, unscaled = len(diagram), diagram.boundaries()._map
    tolerance = HULL_TOLERANCE * math.sqrt(math.prod(diagram.shape) / k)
    if isinstance(diagram, Drawing):
        tolerance = min(tolerance, COARSEST_HULL)
    outlines = diagram._outlines(tolerance)
    planar = measures.stretched(unscaled, *steps)
    shares = 1 if inside is None else shares_inside(unscaled, inside)
    turning = measures.cell_totals(planar, shares * measures.arc_turns(planar), k)
    outer = planar.arcs["right"] == OUTSIDE
    if inside is not None:
        outlines, whole = clip_outlines(outlines, inside)
        unscaled = clip_map(unscaled, outlines, whole)
        planar, (rows, columns) = measures.stretched(unscaled, *steps), inside.shape
        middles = unscaled.arcs["control"]
        on_frame = np.isin(middles.real, (0, columns)) | np.isin(middles.imag, (0, rows))
        outer = (planar.arcs["right"] == OUTSIDE) & (on_frame | whole[planar.arcs["left"]])
    area, centroid, covariance = measures.cell_regions(planar, k)
    perimeter = measures.cell_totals(planar, measures.arc_lengths(planar), k)
    low, high = measures.cell_bounds(planar, k)
    polygons = outlines.geometries()
    # Only the dents are measured on polygons, so a convex cell has a solidity of 1.
    hulls = shapely.convex_hull(shapely.transform(polygons, lambda points: points * steps))
    area_convex = area + np.maximum(shapely.area(hulls) - shapely.area(polygons) * steps.prod(), 0)
    parts = np.diff(outlines.cell_offsets)
    left, right = planar.arcs["left"], planar.arcs["right"]
    neighbors = neighbor_counts(left, right, k)
    if (sources := source_labels_of(diagram)) is not None:
        labelled = (sources[left] >= 0) & (sources[right] >= 0)
        neighbors = neighbor_counts(left[labelled], right[labelled], k)
    return {
        "area": area,
        "perimeter": perimeter,
        **placement(centroid, low, high),
        **_equivalent_ellipses(covariance),
        "circularity": np.minimum(ratio(4 * np.pi * area, perimeter**2), 1),  # rounding aside
        "solidity": ratio(area, area_convex),
        "area_convex": area_convex,
        "mean_curvature": ratio(turning, perimeter),
        "parts": parts,
        "holes": np.diff(outlines.part_offsets[outlines.cell_offsets]) - parts,
        "neighbors": neighbors,
        "touches_frame": np.bincount(left[outer], minlength=k) > 0,
        **feret_diameters(planar, hulls),
    }


def _equivalent_ellipses(covariance: Floats) -> Columns:
    """The ellipses with the same second moments."""
    xx, xy, yy = covariance[:, 0, 0], covariance[:, 0, 1], covariance[:, 1, 1]
    spread = np.hypot(yy - xx, 2 * xy)
    major = np.maximum(0.5 * (xx + yy + spread), 0)
    return {
        "axis_major_length": 4 * np.sqrt(major),
        "axis_minor_length": 4 * np.sqrt(np.clip(ratio(xx * yy - xy * xy, major), 0, major)),
        "orientation": 0.5 * np.arctan2(2 * xy, yy - xx),
        "eccentricity": np.sqrt(np.minimum(ratio(spread, major), 1)),
    }


def _parameters(diagram: Diagram, steps: Floats) -> Columns:
    """The cells in the units of the spacing, with the same powers."""
    matrices = diagram.matrices / np.outer(steps, steps)
    upper = zip(*np.triu_indices(len(steps)))
    entries = {f"matrix_{AXES[i]}{AXES[j]}": matrices[:, i, j] for i, j in upper}
    return by_axis("site", diagram.sites * steps) | entries | {"weight": diagram.weights}


def _pieces(labels: NDArray[np.int32], picture: Picture) -> Iterator[tuple[NDArray[Any], Floats]]:
    """The pixels that count, a slab at a time: their (n,) owners and (C, n) values."""
    stride = math.ceil(VALUES_PER_PIECE / picture.pixels[0].size)
    for start in range(0, len(labels), stride):
        slab = slice(start, start + stride)
        owners, values = labels[slab], picture.pixels[slab]
        if picture.mask is not None:
            owners, values = owners[picture.mask[slab]], values[picture.mask[slab]]
        bands = np.moveaxis(values, -1, 0).astype(float, order="C")
        yield owners.astype(np.intp).ravel(), bands.reshape(picture.channels, -1)


def _pixel_statistics(labels: NDArray[np.int32], k: int, picture: Picture) -> Columns:
    """The statistics take two passes, so that a large mean does not swamp a small deviation."""
    counts, (sums, squares) = np.zeros(k, np.int64), np.zeros((2, picture.channels, k))
    for owners, bands in _pieces(labels, picture):
        counts += np.bincount(owners, minlength=k)
        sums += [np.bincount(owners, band, k) for band in bands]
    means = ratio(sums, counts)
    for owners, bands in _pieces(labels, picture):
        squares += [
            np.bincount(owners, (b - mean[owners]) ** 2, k) for b, mean in zip(bands, means)
        ]
    deviations = np.sqrt(ratio(squares, counts))

    columns: Columns = {"num_pixels": counts}
    for name, table in (("intensity_mean", means), ("intensity_std", deviations)):
        for band, column in enumerate(table):
            columns[f"{name}-{band}" if picture.has_channel_axis else name] = column
    return columns
