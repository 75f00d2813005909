"""A table of measurements with one row for each cell."""

import math
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import shapely
from numpy.typing import ArrayLike, NDArray

from gbpd import Diagram, Mosaic, _checks
from gbpd._mosaic import diagram_of
from gbpd._planar import _measures
from gbpd._planar._map import OUTSIDE
from gbpd._pool import worker_count
from gbpd.segmentation._moments import label_moments
from gbpd.segmentation._picture import AUTO, ChannelAxis, ImageLike, Picture, take_picture

Floats = NDArray[np.float64]
Columns = dict[str, NDArray[Any]]

AXES = "xyz"
HULL_TOLERANCE = 1e-3  # of a mean cell's width: leaves solidity right to about three decimals
VALUES_PER_PIECE = 1 << 20  # converted to float64 at a time, to bound the memory used


def features(
    diagram: Diagram | Mosaic,
    image: ImageLike | None = None,
    *,
    mask: ArrayLike | None = None,
    channel_axis: ChannelAxis = AUTO,
    spacing: Sequence[float] | float | None = None,
    workers: int | None = None,
) -> Columns:
    """Measure each cell: its size, shape, place and neighbours, and the image inside it.

    In the plane, shapes are measured along the exact arcs; in a volume, by counting voxels.
    docs/features.md lists the columns, which have scikit-image's names where they mean the same.

    Parameters
    ----------
    diagram : Diagram or Mosaic
    image : array, PIL image, path, bytes or file, optional
        Of the diagram's shape. Adds each band's mean and standard deviation, in its own units.
    mask : array_like of bool, optional
        The pixels that count towards `num_pixels` and the bands. It does not change the shapes.
    channel_axis, workers
        The shared options, as in `power_slic`.
    spacing : float or sequence of float, optional
        A pixel's size along each array axis, (y, x) or (z, y, x). Lengths are in its unit.

    Returns
    -------
    dict of str to (k,) ndarray
        Ready for `pandas.DataFrame`. An empty cell has sizes of 0, and NaN where a measure has
        no meaning. Angles are in radians.
    """
    diagram = diagram_of(diagram)
    shape, picture = diagram.shape, None
    if image is not None:
        picture = take_picture(image, mask=mask, channel_axis=channel_axis, frame=shape)
    elif mask is not None:
        picture = take_picture(np.broadcast_to(False, shape), mask=mask, frame=shape)
    if spacing is None and picture is not None:
        spacing = picture.spacing
    steps = np.array(_checks.spacing(spacing, len(shape))[::-1])
    workers = worker_count(workers)

    columns: Columns = {"label": np.arange(len(diagram))}
    if len(shape) == 2:
        columns |= _planar_shapes(diagram, steps)
    if len(shape) == 3 or picture is not None:
        labels = diagram.labels(workers=workers)
    if len(shape) == 3:
        columns |= _voxel_shapes(labels, len(diagram), steps)
    columns |= _parameters(diagram, steps)
    if picture is not None:
        pixels = _pixel_statistics(labels, len(diagram), picture)
        columns |= pixels if image is not None else {"num_pixels": pixels["num_pixels"]}
    return {name: np.array(column) for name, column in columns.items()}


def _by_axis(name: str, points: Floats) -> Columns:
    return {f"{name}_{axis}": column for axis, column in zip(AXES, points.T)}


def _ratio(numerator: Floats, denominator: NDArray[Any]) -> Floats:
    return numerator / np.where(denominator > 0, denominator, np.nan)


def _placement(centroid: Floats, low: Floats, high: Floats) -> Columns:
    return _by_axis("centroid", centroid) | _by_axis("bbox_min", low) | _by_axis("bbox_max", high)


def _planar_shapes(diagram: Diagram, steps: Floats) -> Columns:
    k, planar = len(diagram), _measures.stretched(diagram.boundaries()._map, *steps)
    area, centroid, covariance = _measures.cell_regions(planar, k)
    perimeter = _measures.cell_totals(planar, _measures.arc_lengths(planar), k)
    turning = _measures.cell_totals(planar, _measures.arc_turns(planar), k)
    low, high = _measures.cell_bounds(planar, k)
    outlines = diagram._outlines(HULL_TOLERANCE * math.sqrt(math.prod(diagram.shape) / k))
    polygons = outlines.geometries()
    # Only the dents are measured on polygons, so a convex cell has a solidity of 1.
    dents = np.maximum(shapely.area(shapely.convex_hull(polygons)) - shapely.area(polygons), 0)
    area_convex = area + dents * steps.prod()
    parts = np.diff(outlines.cell_offsets)
    left, right = planar.arcs["left"], planar.arcs["right"]
    return {
        "area": area,
        "perimeter": perimeter,
        **_placement(centroid, low, high),
        **_equivalent_ellipses(covariance),
        "circularity": np.minimum(_ratio(4 * np.pi * area, perimeter**2), 1),  # rounding aside
        "solidity": _ratio(area, area_convex),
        "area_convex": area_convex,
        "mean_curvature": _ratio(turning, perimeter),
        "parts": parts,
        "holes": np.diff(outlines.part_offsets[outlines.cell_offsets]) - parts,
        "neighbors": _neighbor_counts(left[right != OUTSIDE], right[right != OUTSIDE], k),
        "touches_frame": np.bincount(left[right == OUTSIDE], minlength=k) > 0,
    }


def _equivalent_ellipses(covariance: Floats) -> Columns:
    """The ellipses with the same second moments."""
    xx, xy, yy = covariance[:, 0, 0], covariance[:, 0, 1], covariance[:, 1, 1]
    spread = np.hypot(yy - xx, 2 * xy)
    major = np.maximum(0.5 * (xx + yy + spread), 0)
    return {
        "axis_major_length": 4 * np.sqrt(major),
        "axis_minor_length": 4 * np.sqrt(np.clip(_ratio(xx * yy - xy * xy, major), 0, major)),
        "orientation": 0.5 * np.arctan2(2 * xy, yy - xx),
        "eccentricity": np.sqrt(np.minimum(_ratio(spread, major), 1)),
    }


def _neighbor_counts(ones: NDArray[Any], others: NDArray[Any], k: int) -> NDArray[np.int64]:
    """How many different cells each one is paired with."""
    pairs = np.unique(np.maximum(ones, others) * np.int64(k) + np.minimum(ones, others))
    return np.bincount(np.concatenate(np.divmod(pairs, k)), minlength=k)


def _voxel_shapes(labels: NDArray[np.int32], k: int, steps: Floats) -> Columns:
    from scipy.ndimage import find_objects

    moments = label_moments(labels, k)
    present = np.where(moments.mass > 0, 1, np.nan)[:, None]
    variances = np.linalg.eigvalsh(moments.covariance * np.outer(steps, steps))
    lengths = np.sqrt(20 * np.maximum(variances, 0)) * present  # of a solid ellipsoid
    nowhere = (slice(np.nan, np.nan),) * 3
    boxes = [(box or nowhere)[::-1] for box in find_objects(labels + 1, k)]
    low = np.array([[side.start for side in box] for box in boxes], float)
    high = np.array([[side.stop for side in box] for box in boxes], float)
    faces = []
    for axis in range(3):
        layers = np.moveaxis(labels, axis, 0)
        differ = layers[1:] != layers[:-1]
        faces.append([layers[1:][differ], layers[:-1][differ]])
    ones, others = np.concatenate(faces, axis=1)
    return {
        "area": moments.mass * steps.prod(),
        **_placement(moments.centroid * present * steps, low * steps, high * steps),
        "axis_major_length": lengths[:, -1],
        "axis_minor_length": lengths[:, 0],
        "neighbors": _neighbor_counts(ones, others, k),
        "touches_frame": ((low == 0) | (high == labels.shape[::-1])).any(axis=1),
    }


def _parameters(diagram: Diagram, steps: Floats) -> Columns:
    """The cells in the units of the spacing, with the same powers."""
    matrices = diagram.matrices / np.outer(steps, steps)
    upper = zip(*np.triu_indices(len(steps)))
    entries = {f"matrix_{AXES[i]}{AXES[j]}": matrices[:, i, j] for i, j in upper}
    return _by_axis("site", diagram.sites * steps) | entries | {"weight": diagram.weights}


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
    """In two passes, so that a large mean does not swamp a small deviation."""
    counts, (sums, squares) = np.zeros(k, np.int64), np.zeros((2, picture.channels, k))
    for owners, bands in _pieces(labels, picture):
        counts += np.bincount(owners, minlength=k)
        sums += [np.bincount(owners, band, k) for band in bands]
    means = _ratio(sums, counts)
    for owners, bands in _pieces(labels, picture):
        squares += [
            np.bincount(owners, (b - mean[owners]) ** 2, k) for b, mean in zip(bands, means)
        ]
    deviations = np.sqrt(_ratio(squares, counts))

    columns: Columns = {"num_pixels": counts}
    for name, table in (("intensity_mean", means), ("intensity_std", deviations)):
        for band, column in enumerate(table):
            columns[f"{name}-{band}" if picture.has_channel_axis else name] = column
    return columns
