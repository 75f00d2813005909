"""Paint as the formats have it: 8-bit colours, opacities and gradients."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gbpd import Drawing, Gradient, Mosaic
from gbpd._images import as_rgba
from gbpd._planar import PlanarMap, components, conics, sides_of
from gbpd._runtime import Floats, Integers, Points, numbered_in_turn
from gbpd._values import map_of

from .artwork import OPAQUE, Paint, Ramp, Rgba

FAINT = 1.0  # A gradient that changes by fewer levels over its cell is drawn flat.


class Fills(NamedTuple):
    """Regions, each one cell or several neighbours of one colour, and their paint."""

    groups: Integers
    """(k,): each cell's region, or −1 if it is clear or empty."""
    colors: Integers
    """(regions, 4): RGBA. Of a ramp, the mean colour and the least alpha."""
    ramps: dict[int, Ramp]

    def paint(self, region: int) -> Paint:
        return self.ramps.get(region) or tuple(self.colors[region].tolist())

    def inks(self) -> Integers:
        """For each region, a number that it shares with those of the same paint."""
        paints = map(self.paint, range(len(self.colors)))
        return numbered_in_turn(paints)

    @property
    def opaque(self) -> NDArray[np.bool_]:
        return self.colors[:, 3] == OPAQUE

    @property
    def is_solid(self) -> bool:
        """Whether opaque paint covers the frame."""
        return bool((self.groups >= 0).all() and self.opaque.all())

    def without(self, dropped: NDArray[np.bool_]) -> "Fills":
        """These fills with some regions left clear."""
        numbers = np.append(np.where(dropped, -1, np.cumsum(~dropped) - 1), -1)
        ramps = {int(numbers[n]): ramp for n, ramp in self.ramps.items() if not dropped[n]}
        return Fills(numbers[self.groups], self.colors[~dropped], ramps)


def mosaic_fills(mosaic: Mosaic, planar: PlanarMap, count: int, merge: bool) -> Fills:
    """The regions of a mosaic, which must be `in_8_bits`, in a map of `count` cells.

    Any cell beyond the mosaic's own is what its mask hides.
    """
    colors = as_rgba(mosaic.colors, OPAQUE)
    ramps = {} if mosaic.gradients is None else _ramps(mosaic, colors, planar)
    levels = np.pad(_levels(colors), [(0, count - len(mosaic)), (0, 0)])
    return _fills(planar, levels, ramps, merge)


def drawing_fills(drawing: Drawing) -> Fills:
    """The regions of a drawing, which must be `in_8_bits`."""
    planar = map_of(drawing)
    places = np.zeros(len(drawing) + 1, complex)
    places[sides_of(planar.arcs)] = planar.arcs["control"][:, None]
    shaded = {shading: place for shading, place in zip(drawing.gradients, places) if shading}
    ramp_of = {shading: _ramp_of(shading, place) for shading, place in shaded.items()}
    ramps = {n: ramp_of[shading] for n, shading in enumerate(drawing.gradients) if shading}
    return _fills(planar, _levels(as_rgba(drawing.colors, OPAQUE)), ramps, False)


def _ramp_of(shading: Gradient, place: complex) -> Ramp:
    """A linear one runs through `place`, since rounding its ends would shift it far from those."""
    colors = map(tuple, _levels(as_rgba(shading.colors, OPAQUE)).tolist())
    stops, matrix = tuple(zip(shading.offsets.round(4).tolist(), colors)), shading.matrix
    if shading.kind == "linear":
        span = 1 / complex(*matrix[0, :2]).conjugate()
        start = place - matrix[0] @ (place.real, place.imag, 1) * span
        return Ramp(start, start + span, stops)
    along, across, centre = [1, 1j] @ np.linalg.inv([*matrix, (0, 0, 1)])[:2]
    return Ramp(centre, centre + along, stops, across)


def _fills(planar: PlanarMap, levels: Integers, ramps: dict[int, Ramp], merge: bool) -> Fills:
    drawn = np.isin(np.arange(len(levels)), sides_of(planar.arcs)) & (levels[:, 3] > 0)
    shaded = np.isin(np.arange(len(levels)), list(ramps))
    for cell, ramp in ramps.items():
        alphas = [color[3] for _, color in ramp.stops]
        drawn[cell], levels[cell, 3] = max(alphas) > 0, min(alphas)
    groups = _like_neighbours(planar, levels, ~shaded) if merge else np.arange(len(levels))
    _, leaders, groups[drawn] = np.unique(groups[drawn], return_index=True, return_inverse=True)
    groups[~drawn] = -1
    return Fills(
        groups, levels[drawn][leaders], {int(groups[i]): r for i, r in ramps.items() if drawn[i]}
    )


def _levels(colors: Floats) -> Integers:
    return np.rint(colors.clip(0, 255)).astype(np.int64)


def _like_neighbours(planar: PlanarMap, levels: Integers, flat: NDArray[np.bool_]) -> Integers:
    """For each cell, a number that it shares with its flat neighbours of the same colour."""
    left, right = sides_of(planar.arcs)[planar.arcs["right"] >= 0].T
    alike = (levels[left] == levels[right]).all(axis=1) & flat[left] & flat[right]
    if not alike.any():
        return np.arange(len(levels))
    return components(len(levels), left[alike], right[alike])


def _ramps(mosaic: Mosaic, colors: Floats, planar: PlanarMap) -> dict[int, Ramp]:
    """Each shaded cell's gradient, across its extent. Moves `colors` to the cells' middles."""
    assert mosaic.gradients is not None
    gradients = as_rgba(mosaic.gradients, 0)
    directions = np.linalg.eigh(gradients.mT @ gradients).eigenvectors[..., -1] @ [1, 1j]
    low, high = _extents(planar, directions)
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


def _extents(planar: PlanarMap, directions: Points) -> tuple[Points, Points]:
    """Corners of each cell's bounding box, on axes along and across its direction."""
    arcs = conics(planar)
    hull = np.column_stack([arcs.start, arcs.control, arcs.end])
    low, high = np.full((2, len(directions) + 1, 2), np.inf)
    sides = sides_of(planar.arcs)
    for cells in np.where(sides < len(directions), sides, -1).T:
        turned = (hull / directions[cells, None]).view(float).reshape(-1, 3, 2)
        np.minimum.at(low, cells, turned.min(axis=1))
        np.minimum.at(high, cells, (-turned).min(axis=1))
    return low[:-1].view(complex)[:, 0], -high[:-1].view(complex)[:, 0]


def _stops(middle: Floats, rise: Floats) -> tuple[tuple[float, Rgba], ...]:
    """Stops at both ends, and wherever a channel reaches black or white."""
    ends = list(zip((middle - rise).tolist(), (middle + rise).tolist()))
    offsets = {0.0, 1.0} | {
        round((bound - a) / (b - a), 2)
        for a, b in ends
        for bound in (0, 255)
        if min(a, b) + FAINT < bound < max(a, b) - FAINT
    }
    return tuple((t, tuple(_levels(middle + (2 * t - 1) * rise).tolist())) for t in sorted(offsets))
