"""A mosaic's paint as SVG has it: 8-bit colours, opacities and one-way gradients."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gbpd import Boundaries, Mosaic
from gbpd._locating import Cell, gradient
from gbpd._planar import blossom, curves
from gbpd._runtime import Floats, Integers, Points

from .._raster import rasterize

Rgba = tuple[int, ...]
"""RGBA, each from 0 to 255."""

OPAQUE = 255
FAINT = 1.0  # levels: a gradient that changes less than this over its cell is drawn flat
SOFT_PIXELS = 1 << 18  # at the least: the size at which a soft mosaic is drawn to repaint it
SOFT_PIXELS_PER_CELL = 64
BLUR = 1.0  # σ over the distance in which two cells' ratio changes e-fold; fitted to photos


class Ramp(NamedTuple):
    """A linear gradient between two points, in pixels."""

    start: complex
    end: complex
    stops: list[tuple[float, Rgba]]


class Fills(NamedTuple):
    """Regions, each one cell or several neighbours of one colour, and their paint."""

    groups: Integers
    """(k,): each cell's region, or −1 if it is clear or empty."""
    colors: Integers
    """(regions, 4): RGBA. Of a ramp, the mean colour and the least alpha."""
    ramps: dict[int, Ramp]

    def paint(self, region: int) -> Rgba | Ramp:
        return self.ramps.get(region) or tuple(self.colors[region].tolist())


def fills_of(mosaic: Mosaic, merge: bool) -> Fills:
    """The regions of a mosaic, which must be one `_for_display`."""
    boundaries = mosaic.diagram.boundaries()
    colors = _rgba(mosaic.colors, OPAQUE)
    ramps = {} if mosaic.gradients is None else _ramps(mosaic, colors, boundaries)
    levels = _levels(colors)
    drawn = np.isin(np.arange(len(mosaic)), boundaries.cells) & (levels[:, 3] > 0)
    shaded = np.isin(np.arange(len(mosaic)), list(ramps))
    for cell, ramp in ramps.items():
        alphas = [color[3] for _, color in ramp.stops]
        drawn[cell], levels[cell, 3] = max(alphas) > 0, min(alphas)
    groups = _like_neighbours(boundaries, levels, ~shaded) if merge else np.arange(len(mosaic))
    _, leaders, groups[drawn] = np.unique(groups[drawn], return_index=True, return_inverse=True)
    groups[~drawn] = -1
    return Fills(
        groups, levels[drawn][leaders], {int(groups[i]): r for i, r in ramps.items() if drawn[i]}
    )


def _rgba(values: Floats, alpha: float) -> Floats:
    """Grey or RGB along axis 1, with or without alpha, as RGBA."""
    channels = values.shape[1]
    rgba = values[:, [0, 1, 2, -1] if channels > 2 else [0, 0, 0, -1]]
    if channels % 2:
        rgba[:, 3] = alpha
    return rgba


def _levels(colors: Floats) -> Integers:
    return np.rint(colors.clip(0, 255)).astype(np.int64)


def _like_neighbours(boundaries: Boundaries, levels: Integers, flat: NDArray[np.bool_]) -> Integers:
    """For each cell, a number that it shares with its flat neighbours of the same colour."""
    left, right = boundaries.cells[boundaries.cells[:, 1] >= 0].T
    alike = (levels[left] == levels[right]).all(axis=1) & flat[left] & flat[right]
    if not alike.any():
        return np.arange(len(levels))
    from scipy.sparse import coo_array, csgraph

    links = coo_array((alike[alike], (left[alike], right[alike])), shape=(len(levels),) * 2)
    return csgraph.connected_components(links, directed=False)[1].astype(np.int64)


def _ramps(mosaic: Mosaic, colors: Floats, boundaries: Boundaries) -> dict[int, Ramp]:
    """Each shaded cell's gradient, across its extent. Moves `colors` to the cells' middles."""
    assert mosaic.gradients is not None
    gradients = _rgba(mosaic.gradients, 0)
    directions = np.linalg.eigh(gradients.mT @ gradients).eigenvectors[..., -1] @ [1, 1j]
    low, high = _extents(boundaries, directions)
    present = np.isfinite(low.real)
    low[~present] = high[~present] = 0
    middles, halves = (low + high) / 2 * directions, (high - low).real / 2 * directions
    colors += _change(gradients, middles - mosaic.diagram.sites @ [1, 1j])
    rises = _change(gradients, halves)
    return {
        int(i): Ramp(middles[i] - halves[i], middles[i] + halves[i], _stops(colors[i], rises[i]))
        for i in np.flatnonzero(2 * abs(rises).max(axis=1) >= FAINT)
    }


def _change(gradients: Floats, offsets: Points) -> Floats:
    return gradients[..., 0] * offsets.real[:, None] + gradients[..., 1] * offsets.imag[:, None]


def _extents(boundaries: Boundaries, directions: Points) -> tuple[Points, Points]:
    """Corners of each cell's bounding box, on axes along and across its direction."""
    arcs = curves(boundaries._map)
    hull = np.column_stack([arcs.start, arcs.control, arcs.end])
    low, high = np.full((2, len(directions) + 1, 2), np.inf)
    for cells in boundaries.cells.T:
        turned = (hull / directions[cells, None]).view(float).reshape(-1, 3, 2)
        np.minimum.at(low, cells, turned.min(axis=1))
        np.minimum.at(high, cells, (-turned).min(axis=1))
    return low[:-1].view(complex)[:, 0], -high[:-1].view(complex)[:, 0]


def _stops(middle: Floats, rise: Floats) -> list[tuple[float, Rgba]]:
    """Stops at both ends, and wherever a channel reaches black or white."""
    ends = list(zip((middle - rise).tolist(), (middle + rise).tolist()))
    offsets = {0.0, 1.0} | {
        round((bound - a) / (b - a), 2)
        for a, b in ends
        for bound in (0, 255)
        if min(a, b) + FAINT < bound < max(a, b) - FAINT
    }
    return [(t, tuple(_levels(middle + (2 * t - 1) * rise).tolist())) for t in sorted(offsets)]


def hardened(mosaic: Mosaic) -> tuple[Mosaic, float]:
    """A soft mosaic as hard cells with its mean colours, and the blur, in pixels, that suits."""
    from gbpd.segmentation import paint

    diagram, frame = mosaic.diagram, mosaic.diagram.shape
    scale = math.sqrt(max(SOFT_PIXELS, SOFT_PIXELS_PER_CELL * len(mosaic)) / math.prod(frame))
    picture = rasterize(mosaic, scale=scale)
    shading = "flat" if mosaic.gradients is None else "linear"
    hard = paint(diagram.resized(picture.shape[:2]), picture, shading).resized(frame)

    boundaries = diagram.boundaries()
    arcs, inner = curves(boundaries._map), boundaries.cells[:, 1] >= 0
    if not inner.any():
        return hard._replace(diagram=diagram), 0.0
    middles, lengths = blossom(arcs, 0.5, 0.5)[0][inner], abs(arcs.end - arcs.start)[inner]
    left, right = (
        np.array(gradient(Cell(*diagram._table[cells].T), middles.real, middles.imag))
        for cells in boundaries.cells[inner].T
    )
    steepness = np.quantile(np.hypot(*(left - right)), 0.5, weights=lengths, method="inverted_cdf")
    return hard._replace(diagram=diagram), float(
        min(BLUR * mosaic.softness / steepness, max(frame))
    )
