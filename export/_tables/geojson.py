"""Cells as GeoJSON features (RFC 7946), and the files that hold those."""

import io
import itertools
import json
import warnings
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gbpd import Diagram, Drawing, InputError, Mosaic
from gbpd._images import AUTO, ChannelAxis, ImageLike, Origin, Spacing
from gbpd._planar import RaggedPolygons
from gbpd._runtime import Floats, Message, Option, checks, import_extra
from gbpd._values import Painted, outlines_of, regions_of, require_plane, tolerance_for

from .columns import Columns
from .measuring import measured
from .specimens import take_specimen

# Polygons resolve no lesser share of the longer side, and a circle would take megabytes.
FINEST = 1e-9
POSITIONS = "centroid", "bbox_min", "bbox_max", "site"  # A translation moves these columns.


def to_geojson(
    subject: Diagram | Mosaic | Drawing,
    transform: Any = None,
    *,
    crs: Any = None,
    tolerance: float | None = None,
    image: ImageLike | None = None,
    mask: ImageLike | None = None,
    clip: bool | None = None,
    channel_axis: ChannelAxis = AUTO,
    spacing: Spacing = None,
    workers: int | None = None,
) -> dict[str, Any]:
    """A feature collection with one feature for each cell, ready for `json.dump`.

    Geometries and measures are in the same coordinates. Shells wind anticlockwise and holes
    clockwise in those, whether or not they flip an axis. An empty cell has a null geometry.

    Parameters
    ----------
    subject : Diagram, Mosaic or Drawing
        Colours are added to the properties, as `color` or `color-0`, `color-1`, ... A drawing from
        `trace_labels` has `source_label` instead, and no feature for a region without a label.
    transform : affine.Affine or 6 numbers, optional
        (a, b, c, d, e, f) in rasterio's order: the point (x, y) is written as
        (a·x + b·y + c, d·x + e·y + f). By default that of the GeoTIFF which the cells or `image`
        came from, and else a scaling by `spacing`.
    crs : str, or rasterio's or pyproj's CRS, optional
        A name such as "EPSG:32617", or WKT. It is written as the `crs` member that GDAL reads;
        without one, readers take the coordinates for longitude and latitude. A GeoTIFF's
        transform brings its own.
    tolerance : float, optional
        How far the polygons may stray from the true curves, in pixels: 10⁻⁹ of the frame at least.
        By default as in `Diagram.polygons`.
    clip : bool, optional
        As in `features`, but by default cells end at any mask, and not only at that of their fit.
    image, mask, channel_axis, spacing, workers
        As in `features`, whose columns become the properties, with null for NaN.

    Returns
    -------
    dict

    Examples
    --------
    >>> diagram = gbpd.Diagram([(1, 1), (3, 1)], shape=(2, 4))
    >>> [cell["geometry"]["type"] for cell in gbpd.export.to_geojson(diagram)["features"]]
    ['Polygon', 'Polygon']
    """
    regions = regions_of(subject)
    require_plane(regions, "GeoJSON")
    tolerance = tolerance_for(regions, None) if tolerance is None else tolerance
    tolerance = checks.number("tolerance", tolerance, FINEST * max(regions.shape))
    specimen = take_specimen(subject, clip, image, mask, channel_axis)
    if clip is None and specimen.picture and (mask is not None or isinstance(regions, Diagram)):
        specimen = specimen._replace(inside=specimen.origin.mask)
    matrix, crs = _coordinates(specimen.origin, transform, crs, spacing)
    shapes = specimen.shapes()
    geometries = map(geometry_of, polygons_of(outlines_of(shapes, tolerance), matrix))
    columns = measured(specimen, shapes, matrix[:, :2], workers)
    for position, (axis, shift) in itertools.product(POSITIONS, zip("xy", matrix[:, 2])):
        if (name := f"{position}_{axis}") in columns:
            columns[name] += shift
    if isinstance(subject, Mosaic) or (
        isinstance(subject, Drawing) and subject.source_labels is None
    ):
        is_hidden = (columns["area"] == 0) & (specimen.inside is not None)
        columns |= {
            name: np.where(is_hidden, np.nan, each) for name, each in _colors(subject).items()
        }
    features = [
        {"type": "Feature", "id": label, "geometry": geometry, "properties": properties}
        for label, (geometry, properties) in enumerate(zip(geometries, rows_of(columns)))
        if properties.get("source_label", 0) >= 0
    ]
    return feature_collection(features, crs)


def feature_collection(features: list[dict[str, Any]], crs: str | None) -> dict[str, Any]:
    system = {} if crs is None else {"crs": {"type": "name", "properties": {"name": crs}}}
    return {"type": "FeatureCollection", **system, "features": features}


def geo_bytes(collection: dict[str, Any], format: str) -> bytes:
    """A collection as a .geojson, or as the .gpkg into which GDAL turns that."""
    text = json.dumps(collection, separators=(",", ":")).encode() + b"\n"
    if format == "geojson":
        return text
    ogr = import_extra("pyogrio.raw", "geo", "writing a .gpkg")
    about, _, shapes, columns = ogr.read(text)
    # GDAL takes GeoJSON that names no system for degrees, and warns of a package without one.
    crs = about["crs"] if "crs" in collection else None
    options = {"driver": "GPKG", "geometry_type": "MultiPolygon", "promote_to_multi": True}
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "'crs' was not provided")
        file = io.BytesIO()
        ogr.write(file, shapes, columns, about["fields"], layer="regions", crs=crs, **options)
    return file.getvalue()


def _coordinates(
    origin: Origin, transform: Any, crs: Any, spacing: Spacing
) -> tuple[Floats, str | None]:
    """The (2, 3) matrix from pixels to what is written, and the name of that system."""
    if crs is not None:
        crs = checks.instance("crs", crs.to_string() if hasattr(crs, "to_wkt") else crs, str)
    if transform is None and (place := origin.georeference) and (transform := place.transform):
        crs = crs or place.crs
    steps = origin.pixel_size(spacing, 2)[::-1]
    if transform is None:
        return np.eye(2, 3) * np.reshape(steps, (2, 1)), crs
    matrix = _affine(transform)
    if spacing is not None and not np.allclose(np.hypot(*matrix[:, :2]), steps, atol=0):
        remark = " has no effect, since measures are in the units of the map"
        warnings.warn(Message(Option("spacing"), remark), stacklevel=3)
    return matrix, crs


def _affine(transform: Any) -> NDArray[np.float64]:
    """The `transform` option as a (2, 3) matrix."""
    numbers = checks.floats("transform", tuple(transform) if np.iterable(transform) else ()).ravel()
    if numbers[6:].tolist() not in ([], [0, 0, 1]) or len(numbers) < 6:
        raise InputError(f"transform must be an Affine or its 6 numbers, not {transform!r}")
    matrix = numbers[:6].reshape(2, 3)
    if np.linalg.det(matrix[:, :2]) == 0:
        raise InputError(f"transform must be invertible, unlike {transform!r}")
    return matrix


def _runs(items: list[Any], offsets: NDArray[np.int64]) -> list[list[Any]]:
    return [items[start:stop] for start, stop in itertools.pairwise(offsets.tolist())]


def polygons_of(outlines: RaggedPolygons, matrix: Floats) -> list[list[Any]]:
    """The coordinates of each cell's parts, under a (2, 3) matrix."""
    # Unlike a matrix product, this rounds a point the same way in each ring that has it.
    x, y = outlines.points[:, :1], outlines.points[:, 1:]
    points = x * matrix[:, 0] + y * matrix[:, 1] + matrix[:, 2]
    rings = _runs(points.tolist(), outlines.ring_offsets)
    if np.linalg.det(matrix[:, :2]) < 0:
        rings = [ring[::-1] for ring in rings]
    return _runs(_runs(rings, outlines.part_offsets), outlines.cell_offsets)


def geometry_of(parts: list[Any]) -> dict[str, Any] | None:
    if not parts:
        return None
    if len(parts) == 1:
        return {"type": "Polygon", "coordinates": parts[0]}
    return {"type": "MultiPolygon", "coordinates": parts}


def _colors(mosaic: Painted) -> Columns:
    if mosaic.colors.ndim == 1:
        return {"color": mosaic.colors}
    return {f"color-{band}": column for band, column in enumerate(mosaic.colors.T)}


def rows_of(columns: Columns) -> list[dict[str, Any]]:
    """JSON has no NaN, so that becomes null."""
    values = [
        (np.ma.masked_invalid(each) if each.dtype.kind == "f" else each).tolist()
        for each in columns.values()
    ]
    return [dict(zip(columns, row)) for row in zip(*values)]
