"""A table of measurements with one row for each object of a mask."""

from collections.abc import Callable, Iterable, Sequence

import numpy as np

from gbpd import InputError
from gbpd._images import AUTO, ChannelAxis, ImageLike, Origin, Spacing
from gbpd._runtime import Floats, Message, Option, checks, worker_count

from ..columns import (
    AXES,
    Columns,
    by_axis,
    by_channel,
    ellipsoid_axes,
    equivalent_ellipses,
    map_places,
    neighbor_counts,
)
from ..intensities import STATISTICS, WEIGHTED, intensities
from ..runs import ObjectRuns
from .frames import MaskedFrame, masked_frames
from .rims import OF_HULL, OF_LENGTH, outline_columns, solid_diameters, surface_columns

ELLIPSE = "axis_major_length", "axis_minor_length", "orientation", "eccentricity"
ELLIPSOID = "axis_major_length", "axis_intermediate_length", "axis_minor_length"
PIXEL = "pixel"

Group = tuple[Sequence[str], Callable[[list[str]], Columns]]
"""The names of some columns, and the work that they share. That may skip any not asked for."""


def measure_labels(
    labels: ImageLike,
    image: ImageLike | None = None,
    columns: Iterable[str] | None = None,
    background: int | None = 0,
    reach: float = 0,
    *,
    spacing: Spacing = None,
    channel_axis: ChannelAxis = AUTO,
    time: bool = False,
    workers: int | None = None,
) -> Columns:
    """Measure each object of a mask, in the plane, in a volume or through time.

    Counts and intensities are those of the pixels. Perimeters and hulls are those of smooth
    outlines, as `trace_labels` fits them. docs/masks.md lists the columns.

    Parameters
    ----------
    labels : (H, W) or (D, H, W) array_like of int, or an image file
        All pixels with one number are one object. Those that are negative, NaN or masked are none.
    image : array, PIL image, path, bytes or file, optional
        Of the mask's shape, with or without an axis of channels. NaN and nodata are left out.
    columns : sequence of str, optional
        Only these are computed. A name stands for all its channels and axes, so "centroid" gives
        `centroid_x` and `centroid_y`.
    background : int or None
        The label that is no object and nobody's neighbour.
    reach : float
        Objects with a gap of at most this length are neighbours. At 0 they must share a side.
    spacing : float, sequence of float or "file", optional
        A pixel's size along (y, x) or (z, y, x). By default it is what a microscope wrote in the
        mask or else in the image, or else 1. The column `unit` says which.
    channel_axis : int, optional
        The image's axis of channels, where the two shapes do not show it.
    time : bool
        Whether the first axis is time, in an array or a file that does not say so.
    workers : int, optional
        The shared option, as in `power_slic`.

    Returns
    -------
    dict of str to ndarray
        Ready for `pandas.DataFrame`, and sorted by `frame` and `label`.

    Examples
    --------
    >>> mask = np.array([[0, 7, 7], [3, 0, 7]])
    >>> table = gbpd.export.measure_labels(mask, 10 * mask, ["label", "area", "intensity_sum"])
    >>> [column.tolist() for column in table.values()]
    [[3, 7], [1.0, 3.0], [30.0, 210.0]]
    """
    frames = masked_frames(labels, image, channel_axis, time)
    columns = columns if columns is None or isinstance(columns, str) else list(columns)
    return joined(
        [measure_frame(frame, columns, background, reach, spacing, workers) for frame in frames]
    )


def joined(tables: Sequence[Columns]) -> Columns:
    """One table under another. A column that only some have is NaN in the others."""
    names = dict.fromkeys(name for table in tables for name in table)
    blanks = [np.full(len(next(iter(table.values()))), np.nan) for table in tables]
    return {
        name: np.concatenate([table.get(name, blank) for table, blank in zip(tables, blanks)])
        for name in names
    }


def measure_frame(
    frame: MaskedFrame,
    columns: Iterable[str] | None,
    background: int | None,
    reach: float,
    spacing: Spacing,
    workers: int | None,
) -> Columns:
    background = None if background is None else checks.integer("background", background, -(2**63))
    reach, workers = checks.number("reach", reach, 0), worker_count(workers)
    runs = ObjectRuns(frame.labels, background)
    steps, unit = calibration(frame, spacing)
    groups: list[Group] = [(["label"], lambda _: {"label": runs.labels.astype(np.int64)})]
    groups += _shape_groups(runs, frame.origin, steps, reach, workers)
    groups += _image_groups(runs, frame, steps)
    groups.append((["unit"], lambda _: {"unit": np.full(len(runs), unit)}))
    asked = _chosen([name for names, _ in groups for name in names], columns, frame)
    found: Columns = {}
    for names, work in groups:
        if not set(names).isdisjoint(asked):
            found |= work(asked)
    table = {} if frame.number is None else {"frame": np.full(len(runs), frame.number)}
    return table | {name: found[name] for name in asked}


def calibration(frame: MaskedFrame, spacing: Spacing) -> tuple[Floats, str]:
    """A pixel's size along (x, y[, z]), and the name of its unit."""
    ndim, origin = frame.labels.ndim, frame.origin
    stated = origin.spacing[-ndim:] if origin.spacing and len(origin.spacing) >= ndim else None
    steps = origin._replace(spacing=stated).pixel_size(stated if spacing is None else spacing, ndim)
    if steps == stated and (spacing is None or isinstance(spacing, str)):
        return np.array(steps[::-1]), origin.unit or "file"
    unit = "map" if isinstance(spacing, str) else PIXEL if set(steps) == {1} else "spacing"
    return np.array(steps[::-1]), unit


def _chosen(known: list[str], columns: Iterable[str] | None, frame: MaskedFrame) -> list[str]:
    if columns is None:
        return known
    chosen: list[str] = []
    stems = {name: name.partition("-")[0] for name in known}
    for column in [columns] if isinstance(columns, str) else columns:
        column = checks.instance("a column's name", column, str)
        family = {column, *(f"{column}{part}_{a}" for part in ("", "_min", "_max") for a in AXES)}
        matches = [name for name in known if name == column or stems[name] in family]
        if not matches and column.startswith((*STATISTICS, WEIGHTED)) and frame.pixels is None:
            raise InputError(Message(f"the column {column} needs ", Option("image")))
        if not matches and (column != "frame" or frame.number is None):
            choices = ", ".join(dict.fromkeys(stems.values()))
            raise InputError(f"there is no column {column!r} for this mask; it has {choices}")
        chosen += matches
    if not chosen:
        raise InputError(Message(Option("columns"), " names no measure"))
    return list(dict.fromkeys(chosen))


def _shape_groups(
    runs: ObjectRuns, origin: Origin, steps: Floats, reach: float, workers: int
) -> list[Group]:
    axes, size, is_plane = AXES[: len(steps)], runs.counts * steps.prod(), len(steps) == 2
    transform = origin.georeference.transform if origin.georeference and is_plane else None

    def sizes(_: list[str]) -> Columns:
        diameter = np.sqrt(4 * size / np.pi) if is_plane else np.cbrt(6 * size / np.pi)
        counted = {"area": size, "volume": size.copy(), "num_pixels": runs.counts}
        return counted | {"equivalent_diameter_area": diameter}

    def moments(_: list[str]) -> Columns:
        centroids, covariance = runs.moments()
        found = by_axis("centroid", centroids * steps)
        covariance *= np.outer(steps, steps)
        if not is_plane:
            return found | dict(zip(ELLIPSOID, ellipsoid_axes(covariance).T[::-1]))
        found |= map_places(found, transform, steps) if transform else {}
        return found | {k: np.nan_to_num(v) for k, v in equivalent_ellipses(covariance).items()}

    def boxes(_: list[str]) -> Columns:
        low, high = runs.boxes
        found = by_axis("bbox_min", low * steps) | by_axis("bbox_max", high * steps)
        extent = runs.counts / (high - low).prod(axis=1)
        return found | {"extent": extent, "touches_frame": runs.touch_frame()}

    def outlines(asked: list[str]) -> Columns:
        return outline_columns(runs, steps, not set(OF_HULL).isdisjoint(asked), workers)

    def neighbors(_: list[str]) -> Columns:
        return {"neighbors": neighbor_counts(*runs.neighbors(reach, steps), len(runs))}

    places = [f"centroid_{axis}" for axis in axes] + ["map_x", "map_y"] * bool(transform)
    corners = [f"bbox_{end}_{axis}" for end in ("min", "max") for axis in axes]
    rims: list[Group] = [(OF_LENGTH + OF_HULL, outlines)]
    if not is_plane:
        rims = [
            (["surface_area", "sphericity"], lambda _: surface_columns(runs, steps, workers)),
            (
                ["feret_diameter_max"],
                lambda _: {"feret_diameter_max": solid_diameters(runs, steps)},
            ),
        ]
    return [
        (["area", *["volume"] * (not is_plane), "num_pixels", "equivalent_diameter_area"], sizes),
        ([*places, *(ELLIPSE if is_plane else ELLIPSOID)], moments),
        ([*corners, "extent", "touches_frame"], boxes),
        *rims,
        (
            ["parts", *["holes"] * is_plane],
            lambda _: dict(zip(("parts", "holes"), runs.topology())),
        ),
        (["neighbors"], neighbors),
    ]


def _image_groups(runs: ObjectRuns, frame: MaskedFrame, steps: Floats) -> list[Group]:
    if (pixels := frame.pixels) is None:
        return []

    def named(found: dict[str, Floats]) -> Columns:
        if WEIGHTED in found:
            places = np.moveaxis(found.pop(WEIGHTED) * steps, -1, 0)
            found |= {f"{WEIGHTED}_{axis}": each for axis, each in zip(AXES, places)}
        parts = (by_channel(name, table, frame.channels) for name, table in found.items())
        return {name: column.copy() for part in parts for name, column in part.items()}

    def work(asked: list[str]) -> Columns:
        needed = [s for s in (*STATISTICS, WEIGHTED) if any(name.startswith(s) for name in asked)]
        return named(intensities(runs, pixels, frame.valid, needed))

    stems = [*STATISTICS, *(f"{WEIGHTED}_{axis}" for axis in AXES[: len(steps)])]
    endings = [""] if frame.channels is None else [f"-{name}" for name in frame.channels]
    return [([stem + ending for stem in stems for ending in endings], work)]
