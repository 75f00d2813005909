"""A drawing with cells in place of the photos that are set into it.

Each inset is painted over in a key colour, so that the tracer fits its outline like any other. The
cells are then cut along that outline, and the two maps become one.
"""

import dataclasses
import itertools
from collections.abc import Sequence

import numpy as np
import shapely

from gbpd import Diagram, Drawing
from gbpd._images import YCC, Picture, as_rgba
from gbpd._planar import PlanarMap, inlaid
from gbpd._runtime import Singles, checks
from gbpd._survey import Inset

from .._fitting import approximate
from .drawings import Style, traced
from .recoloring import repainted

CELLS = 1000  # for all insets together, as `approximate` has for one photo
PIXELS_PER_CELL = 12  # A small inset gets no more than one cell for so many pixels.
BLEED = 3  # pixels, by which the traced outline may lie outside an inset
KEYS = np.array(list(itertools.product((0, 1), repeat=3)), np.float32)
KEY_SLACK = 0.2  # of white: how far the traced key colour may be off


def _keyed(picture: Picture, insets: Sequence[Inset]) -> tuple[Picture, Singles]:
    """The picture with its insets in the colour that it has least of elsewhere, and that colour."""
    pixels = picture.unit().clip(0, 1)
    pixels = as_rgba(pixels.reshape(-1, picture.channels), 1).reshape(*picture.shape, 4)
    elsewhere = np.ones(picture.shape, bool)
    for box, coverage in insets:
        elsewhere[box] &= coverage == 0
    sample = pixels[::3, ::3][elsewhere[::3, ::3], None, :3]
    crowding = np.exp(
        -8 * np.square(sample[:: 1 + len(sample) // 50_000] @ YCC - KEYS @ YCC).sum(axis=2)
    )
    key = np.append(KEYS[crowding.sum(axis=0).argmin()], np.float32(1))
    for box, coverage in insets:
        pixels[box] += coverage[..., None] * (key - pixels[box])
    pixels[..., :3] /= pixels[..., 3:].clip(1e-6)
    pixels = pixels[..., : 3 + picture.alpha]
    return dataclasses.replace(picture, pixels=pixels, stated_range=(0.0, 1.0)), key


def traced_with_cells(
    picture: Picture,
    insets: Sequence[Inset],
    style: Style,
    effort: int,
    workers: int | None,
    report: checks.Progress,
) -> Drawing:
    stand_in, key = _keyed(picture, insets)
    drawing = traced(picture, style, workers, checks.stage(report, 0, 0.5), stand_in)
    rgba, gradients = drawing._unit_rgba(drawing.colors), list(drawing.gradients)
    places = shapely.get_coordinates(shapely.point_on_surface(drawing.polygons())).astype(int)
    is_keyed = abs(picture.as_unit(rgba) - key).max(axis=1) < KEY_SLACK
    planar, paints = drawing.boundaries()._map, np.arange(len(drawing))
    sizes = np.sqrt([inset.coverage.sum() for inset in insets])
    for n, (inset, size) in enumerate(zip(insets, sizes)):
        cells = max(1, int(min(CELLS * size / sizes.sum(), size**2 / PIXELS_PER_CELL)))
        progress = checks.stage(report, 0.5 + n / len(insets) / 2, 0.5 + (n + 1) / len(insets) / 2)
        mosaic = approximate(
            _cut_out(picture, inset), cells, effort=effort, workers=workers, progress=progress
        )
        windows = np.flatnonzero(is_keyed & inset.holds(places))
        inlay, corner = _placed(mosaic.diagram, inset), complex(*picture.shape[::-1])
        planar, labels = inlaid(planar, np.isin(paints, windows), inlay, corner)
        paints = np.append(paints, len(rgba) + np.arange(len(mosaic)))[labels]
        rgba = np.vstack([rgba, drawing._unit_rgba(mosaic.colors)])
        gradients += [None] * len(mosaic)
    if picture.channels < 3:  # Only the key had a hue.
        rgba[:, :3] = rgba[:, :3] @ YCC[:, :1]
        channels = (picture.channels,) * picture.has_channel_axis
        drawing = drawing._replace(colors=np.zeros((len(drawing), *channels)), gradients=None)
    return repainted(drawing, planar, rgba[paints], [gradients[paint] for paint in paints])


def _cut_out(picture: Picture, inset: Inset) -> Picture:
    mask = None if inset.coverage.all() else inset.coverage > 0
    return picture.with_pixels(picture.pixels[inset.box], mask)


def _placed(diagram: Diagram, inset: Inset) -> PlanarMap:
    """The map of an inset's cells in the whole picture. They reach a little beyond its box."""
    shape = [side + 2 * BLEED for side in diagram.shape]
    wider = Diagram(diagram.sites + BLEED, diagram.matrices, diagram.weights, shape)
    nodes, arcs = wider.boundaries()._map
    shift, arcs = complex(inset.box[1].start - BLEED, inset.box[0].start - BLEED), arcs.copy()
    arcs["control"] += shift
    return PlanarMap(nodes + shift, arcs)
