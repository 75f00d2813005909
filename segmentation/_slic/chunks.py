"""Power-SLIC on a Dask array, chunk by chunk.

Seeds, contrast and sample positions are those of the whole image. Each chunk runs SLIC with a
halo, and reports the clusters of the seeds that lie in the chunk itself. So they come out
almost as they would in memory, and the one diagram that they make has no seams.
"""

import functools
import math
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from gbpd import Diagram, InputError
from gbpd._images import (
    AUTO,
    ChannelAxis,
    ImageFile,
    Origin,
    Picture,
    Spacing,
    channels_last,
    ends_in_alpha,
    is_stored,
    outliers,
    take_mask,
    take_picture,
    usual_range,
)
from gbpd._locating import Piece, chunk_slices, lattice_over, occupied_cells, pieces, xyz
from gbpd._runtime import Floats, Integers, checks, import_extra
from gbpd._values import with_origin

from .._moment_diagram import moment_diagram
from .clusters import cluster_moments
from .seeds import Seeds, apportion, grid_seeds, mask_seeds

Region = tuple[slice, ...]
Reader = Callable[..., Picture]

HALO = 3  # Little that lies more than this many steps between seeds away can sway a cluster.
CHUNK_PIXELS = 1 << 22  # Small stored chunks are joined, and large ones cut, to about this size.


class LazyImage(NamedTuple):
    """A lazy image with its channels last, and what makes a Picture of a region of it."""

    pixels: Any
    mask: Any
    alpha: bool
    reader: Reader

    def task(self, function: Callable[..., Any], region: Region, *arguments: Any) -> Any:
        """`function(picture, *arguments)` for later; it gives None where no pixel counts."""
        import dask

        call = functools.partial(_on_region, self.reader, function, arguments)
        delayed = dask.delayed(call, name=function.__name__.strip("_"))
        return delayed(self.pixels[region], None if self.mask is None else self.mask[region])


class ChunkSummary(NamedTuple):
    """What a first pass learns of a chunk."""

    area: int
    opaque: float
    spans: list[outliers.Span]
    tails: list[outliers.Tails]
    """These two have an entry for each of the picture's `groups`."""


def is_lazy(image: object) -> bool:
    return hasattr(image, "__dask_graph__") and hasattr(image, "chunks")


def fit_chunks(
    file: ImageFile,
    n_cells: int,
    compactness: float,
    mask: Any,
    channel_axis: ChannelAxis,
    spacing: Spacing,
    value_range: Sequence[float] | None,
    workers: int | None,
    report: checks.Progress,
) -> Diagram:
    """`power_slic` of a Dask array, on whichever scheduler is active."""
    dask = import_extra("dask", "dask", "an image in chunks")
    span = None if value_range is None else checks.value_range(value_range)
    source = _source(file, mask, file.channel_axis if channel_axis is AUTO else channel_axis, span)
    shape, chunks = source.pixels.shape[:-1], source.pixels.chunks[:-1]
    steps, regions = Origin.of(file).pixel_size(spacing, len(shape)), list(chunk_slices(chunks))
    n_cells = min(n_cells, math.prod(shape))
    checks.within_limit("the diagram", n_cells, "cells")

    summaries = dask.compute(*(source.task(_summary, region) for region in regions))
    areas = np.array([summary.area if summary else 0 for summary in summaries])
    if not areas.any():
        raise InputError("mask leaves no pixel; it must be true where pixels count")
    found = list(filter(None, summaries))
    known: dict[str, Any] = {"spacing": steps, "stated_range": span}
    if span is None:
        known["bulks"] = bulks = _bulks(source, regions, found)
        opaque = max(bulks[0][1], *(summary.opaque for summary in found))
        known["value_range"] = usual_range(source.pixels.dtype, 0.0, opaque, alpha=True)
    source = source._replace(reader=functools.partial(_read, source.reader, known))
    report(0.2)

    whole = areas.sum() == math.prod(shape)
    if whole:
        seeds = grid_seeds(shape, steps, n_cells)
    else:
        seeds = _masked_seeds(source, regions, areas, n_cells)
    order = np.argsort(seeds.positions[:, 0], kind="stable")
    tasks = (_fit_task(source, region, seeds, order, compactness) for region in regions)
    tables = [table for table in dask.compute(*tasks) if table is not None]
    diagram = Diagram._from_table(np.concatenate(tables), shape)
    report(0.9)

    seen = None if whole else _counted(source.pixels, source.mask)
    if file.georeference and source.alpha:  # This is as in `Picture.origin`.
        seen = _counted(source.pixels, source.mask) & dask.array.ma.getdata(
            source.pixels[..., -1] > 0
        )
    origin = Origin.of(file, None if spacing is None else steps)._replace(mask=seen)
    if whole:
        return with_origin(diagram._without_empty_cells(None, workers), origin)
    parts = zip(regions, pieces(diagram._table, lattice_over(shape, shape), chunks))
    owners = dask.compute(*(source.task(_owners, region, part) for region, part in parts))
    used = np.unique(np.concatenate([cells for cells in owners if cells is not None]))
    return with_origin(Diagram._from_table(diagram._table[used], shape), origin)


def _source(
    file: ImageFile, mask: Any, channel_axis: ChannelAxis, span: outliers.Span | None
) -> LazyImage:
    import dask.array as da

    image = file.pixels if hasattr(file.pixels, "rechunk") else file.pixels.data
    if any(math.isnan(side) for side in image.shape):
        raise InputError("the image's shape is unknown; call its compute_chunk_sizes() first")
    pixels, _ = channels_last(image, channel_axis)
    shape = pixels.shape[:-1]
    side = round(CHUNK_PIXELS ** (1 / len(shape)))
    stored = pixels.chunksize[:-1]
    chunks = tuple(size * (side // size) or side for size in stored)
    checks.few_chunks(shape, chunks)
    pixels = pixels.rechunk((*chunks, -1))
    if mask is not None:
        mask = take_mask(mask, shape) if is_stored(mask) else mask
        if np.shape(mask) != shape:
            raise InputError(f"mask must have the shape {shape}, not {np.shape(mask)}")
        mask = da.asarray(mask).rechunk(chunks).astype(bool)
    values, counted = da.ma.getdata(pixels), _counted(pixels, mask)
    alpha = channel_axis is AUTO and ends_in_alpha(values, counted, file.has_alpha, span)
    is_plain = alpha or (channel_axis is AUTO and pixels.shape[-1] == 3)
    return LazyImage(pixels, mask, alpha, functools.partial(_picture, AUTO if is_plain else -1))


def _counted(pixels: Any, mask: Any) -> Any:
    """Where lazy pixels count."""
    import dask.array as da

    present = ~da.ma.getmaskarray(pixels).any(axis=-1)
    return present if mask is None else present & mask


def _picture(channel_axis: ChannelAxis, pixels: Any, mask: Any) -> Picture:
    """Whether there is alpha has been settled for the whole image."""
    return take_picture(ImageFile(pixels, channel_axis, has_alpha=True), mask=mask)


def _on_region(
    reader: Reader, function: Callable[..., Any], arguments: tuple[Any, ...], pixels: Any, mask: Any
) -> Any:
    counted = True if mask is None else mask
    if np.ma.is_masked(pixels):
        counted = counted & ~np.ma.getmaskarray(pixels).any(axis=-1)
    return function(reader(pixels, mask), *arguments) if np.any(counted) else None


def _read(reader: Reader, known: dict[str, Any], pixels: Any, mask: Any) -> Picture:
    """A region as a Picture that has what is `known` of the whole image."""
    picture = reader(pixels, mask)
    vars(picture).update(known)
    return picture


def _summary(picture: Picture) -> ChunkSummary:
    area = math.prod(picture.shape) if picture.mask is None else int(picture.mask.sum())
    opaque = picture.value_range[1] if picture.alpha else 0.0
    tails = [outliers.tails_of(colors, picture.seen) for colors in picture.groups]
    return ChunkSummary(area, opaque, picture.spans, tails)


def _bulks(
    source: LazyImage, regions: list[Region], summaries: list[ChunkSummary]
) -> list[outliers.Span]:
    """`Picture.bulks` of the whole image."""
    import dask

    ends = np.array([summary.spans for summary in summaries])
    spans = list(zip(ends.min(axis=(0, 2)).tolist(), ends.max(axis=(0, 2)).tolist()))
    tails = zip(*(summary.tails for summary in summaries))
    bulks = [outliers.bulk_of(each) or span for each, span in zip(tails, spans)]
    if bulks == spans:
        return spans
    found = dask.compute(*(source.task(_has_objects, region, bulks) for region in regions))
    has_object = np.any(list(filter(None, found)), axis=0)
    return [span if kept else bulk for span, bulk, kept in zip(spans, bulks, has_object)]


def _has_objects(picture: Picture, bulks: list[outliers.Span]) -> list[bool]:
    pairs = zip(picture.groups, bulks)
    return [outliers.has_object(colors, picture.seen, bulk) for colors, bulk in pairs]


def _masked_seeds(
    source: LazyImage, regions: list[Region], areas: NDArray[np.int64], n_cells: int
) -> Seeds:
    import dask

    quotas = np.zeros_like(areas)
    quotas[areas > 0] = apportion(areas[areas > 0], min(n_cells, areas.sum()))
    chosen = [(region, int(quota)) for region, quota in zip(regions, quotas) if quota]
    found = dask.compute(*(source.task(_seeds, region, quota) for region, quota in chosen))
    corners = ([run.start for run in region] for region, _ in chosen)
    positions = np.concatenate([seeds.positions + at for seeds, at in zip(found, corners)])
    typical = max(found, key=lambda seeds: len(seeds.positions))
    return typical._replace(positions=positions)


def _seeds(picture: Picture, n_cells: int) -> Seeds:
    mask = np.ones(picture.shape, bool) if picture.mask is None else picture.mask
    return mask_seeds(mask, picture.spacing, n_cells)


def _fit_task(
    source: LazyImage, region: Region, seeds: Seeds, order: Integers, compactness: float
) -> Any:
    """The task that fits the seeds in a region, if it has any. `order` sorts them by row."""
    start, stop = np.array([[run.start, run.stop] for run in region]).T
    halo = np.ceil(HALO * seeds.steps).astype(int)
    low, high = np.maximum(start - halo, 0), np.minimum(stop + halo, source.pixels.shape[:-1])
    rows = slice(*np.searchsorted(seeds.positions[:, 0], [low[0], high[0]], sorter=order))
    near = seeds.positions[np.sort(order[rows])]
    near = near[((near >= low) & (near < high)).all(axis=1)]
    own = ((near >= start) & (near < stop)).all(axis=1)
    if not own.any():
        return None
    padded = tuple(map(slice, low.tolist(), high.tolist()))
    return source.task(_fit, padded, seeds._replace(positions=near - low), own, low, compactness)


def _fit(
    picture: Picture,
    seeds: Seeds,
    own: NDArray[np.bool_],
    corner: Sequence[int],
    compactness: float,
) -> Floats | None:
    """The table of the cells that a padded chunk answers for."""
    moments = cluster_moments(picture, seeds, compactness, 1, xyz(corner, 0))
    moments = moments._replace(centroid=moments.centroid + corner[::-1])
    keep = own & (moments.mass > 0)
    return moment_diagram(moments.select(keep), picture.shape)._table if keep.any() else None


def _owners(picture: Picture, piece: Piece) -> NDArray[np.int32]:
    return piece.cells[occupied_cells(piece.table, piece.lattice, picture.mask, 1)]
