"""The drawing: a planar map whose arcs are free, with one paint for each region."""

from __future__ import annotations

import functools
import math
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike, DTypeLike, NDArray

from .._images import cast, from_rgba, take_colors, unmultiplied
from .._runtime import (
    Flags,
    Floats,
    Indices,
    InputError,
    Integers,
    Singles,
    checks,
    numbered_in_turn,
)
from .boundaries import Boundaries
from .gradient import Gradient
from .painted import Painted, unit_rgba
from .partition import Partition, map_of, tolerance_for, with_origin

if TYPE_CHECKING:
    from .._planar import Centerlines
    from .._rendering import Inks

# Chords may stray by this many pixels of a raster, which is under one 8-bit level.
FLATNESS = 0.004
FADE_STEPS = 32  # This many steps between two stops keep a fade within a tenth of a level.
WHITE_PAPER = 4.0  # White counts so many times its share of the frame, as the likeliest paper.


class Drawing(Partition, Painted):
    """Connected regions with conic boundaries, each with one paint, from `trace`. Immutable.

    Parameters
    ----------
    boundaries : Boundaries
        A planar map of k regions that tile the frame.
    colors : (k,) or (k, C) array_like
        Grey or RGB, with or without alpha, by which they are not multiplied.
    shape : (H, W)
        The frame [0, W] × [0, H].
    gradients : sequence of k Gradient or None, optional
        A shaded region's gradient replaces its colour, which is then only a typical one.
    dtype, value_range
        As in `Mosaic`.
    source_labels : (k,) array_like of int, optional
        Each region's label in the map that `trace_labels` traced, or −1 where that has none.

    Attributes
    ----------
    colors, shape, gradients, dtype, value_range, source_labels
        As above. `colors` is a read-only float64 copy, and `gradients` a tuple.
    alpha : bool
        Whether the last channel is opacity.

    Examples
    --------
    >>> image = np.pad(np.zeros((26, 38), np.uint8), 10, constant_values=255)
    >>> drawing = gbpd.segmentation.trace(image)
    >>> drawing
    <Drawing of 2 regions, shape (46, 58), uint8>
    >>> drawing.colors.tolist(), drawing.areas().round().tolist()
    ([0.0, 255.0], [988.0, 1680.0])
    """

    __module__ = "gbpd"
    colors: NDArray[np.float64]
    gradients: tuple[Gradient | None, ...]
    dtype: np.dtype[Any]
    value_range: tuple[float, float]
    alpha: bool
    source_labels: NDArray[np.int64] | None
    _boundaries: Boundaries

    def __init__(
        self,
        boundaries: Boundaries,
        colors: ArrayLike,
        shape: Sequence[int],
        gradients: Sequence[Gradient | None] | None = None,
        *,
        dtype: DTypeLike | None = None,
        value_range: Sequence[float] | None = None,
        source_labels: ArrayLike | None = None,
    ) -> None:
        shape = checks.shape(shape, 2)
        k = checks.instance("boundaries", boundaries, Boundaries)._count_regions(shape)
        checks.within_limit("the drawing", k, "cells")
        paint = take_colors(colors, k, dtype, value_range, None)
        channels = paint["colors"].shape[1:]
        if math.prod(channels) > 4:
            raise InputError(f"a drawing is grey or RGB, and cannot have {channels[0]} bands")
        gradients = (None,) * k if gradients is None else tuple(gradients)
        if len(gradients) != k:
            raise InputError(f"gradients must have one entry for each of the {k} regions")
        for each in filter(None, gradients):
            if checks.instance("each gradient", each, Gradient).colors.shape[1:] != channels:
                raise InputError("each gradient must have the channels of colors")
        vars(self).update(_boundaries=boundaries, shape=shape, gradients=gradients, **paint)
        vars(self).update(source_labels=checks.source_labels(source_labels, k))

    def _parameters(self) -> dict[str, Any]:
        names = "colors", "shape", "gradients", "dtype", "value_range", "source_labels"
        return {"boundaries": self._boundaries} | {name: vars(self)[name] for name in names}

    def __len__(self) -> int:
        return len(self.colors)

    def __repr__(self) -> str:
        regions = f"{len(self)} region{'s' * (len(self) > 1)}"
        return f"<Drawing of {regions}, shape {self.shape + self.colors.shape[1:]}, {self.dtype}>"

    @property
    def _regions(self) -> Drawing:
        return self

    def boundaries(self) -> Boundaries:
        """The planar map: vertices, conic arcs, and the two regions of each arc.

        Returns
        -------
        Boundaries

        Examples
        --------
        >>> gbpd.segmentation.trace(np.zeros((2, 4), np.uint8)).boundaries()
        <Boundaries of 4 arcs and 4 vertices>
        """
        return self._boundaries

    def labels(
        self, shape: Sequence[int] | None = None, workers: int | None = None
    ) -> NDArray[np.int32]:
        """The region at each pixel centre.

        Parameters
        ----------
        shape : (H, W), optional
            A grid of any resolution, stretched over the frame. By default the frame's own.
        workers : int, optional
            Threads to use. By default the usable cores.

        Returns
        -------
        ndarray of int32, with that shape

        Examples
        --------
        >>> gbpd.segmentation.trace(np.uint8([[0, 255]]), pixels=True).labels((1, 4)).tolist()
        [[0, 0, 1, 1]]
        """
        shape = self.shape if shape is None else checks.shape(shape, 2)
        checks.within_limit("the label map", math.prod(shape), "pixels")
        labels = np.empty(shape, np.int32)
        self._draw(shape, lambda rows, _, owners: labels.__setitem__(rows, owners), False, workers)
        return labels

    def resized(self, shape: Sequence[int]) -> Drawing:
        """The same picture stretched over another frame.

        Parameters
        ----------
        shape : (H, W)

        Returns
        -------
        Drawing

        Examples
        --------
        >>> gbpd.segmentation.trace(np.zeros((2, 4), np.uint8)).resized((20, 40)).areas().round()
        array([800.])
        """
        shape = checks.shape(shape, 2)
        old, new = np.array(self.shape[::-1]), np.array(shape[::-1])
        boundaries = self._boundaries._replace(
            vertices=self._boundaries.vertices * new / old,
            controls=self._boundaries.controls * new / old,
            curves=self._boundaries.curves * new / old,
        )
        gradients = self._with_each(lambda g: g._replace(matrix=g.matrix * [*old / new, 1]))
        drawing = self._replace(boundaries=boundaries, shape=shape, gradients=gradients)
        return with_origin(drawing, self._origin.resized(self.shape, shape))

    def centerlines(
        self, tolerance: float | None = None
    ) -> tuple[NDArray[Any], NDArray[np.float64], NDArray[np.int64]]:
        """A line down the middle of each stroke, as the layout "centerlines" draws them.

        Lines run on through crossings, and end on those that they meet. The paper has none, nor
        has a wide region, whose outline is in `polygons`.

        Parameters
        ----------
        tolerance : float, optional
            How far a line may stray from its fitted curve, in pixels. By default as in `polygons`.

        Returns
        -------
        lines : (n,) ndarray of shapely.LineString
        widths : (n,) ndarray of float64
            The mean width of each one's stroke, in pixels.
        regions : (n,) ndarray of int64
            The region that each runs in.

        Examples
        --------
        >>> image = np.pad(np.zeros((4, 60), np.uint8), 20, constant_values=255)
        >>> lines, widths, regions = gbpd.segmentation.trace(image).centerlines()
        >>> np.round(lines[0].bounds).tolist(), widths.round().tolist()
        ([20.0, 22.0, 80.0, 22.0], [4.0])
        """
        tolerance = tolerance_for(self, tolerance)
        if (found := centerlines_of(self)) is None:
            return np.empty(0, object), np.empty(0), np.empty(0, np.int64)
        central = found.widths > 0
        return found.geometries(tolerance)[central], found.widths[central], found.regions[central]

    def _with_each(self, change: Callable[[Gradient], Any]) -> list[Any]:
        """`change` of each region's gradient, or None. It is called once for equal ones."""
        changed = {each: change(each) for each in set(filter(None, self.gradients))}
        return [each and changed[each] for each in self.gradients]

    def _in_8_bits(self) -> Drawing:
        def shown(colors: Floats) -> Floats:
            return from_rgba(unit_rgba(self, colors), self.colors[0].size, (0, 255))

        gradients = self._with_each(lambda g: g._replace(colors=shown(g.colors)))
        return Drawing(self._boundaries, shown(self.colors), self.shape, gradients, dtype=np.uint8)

    @functools.cached_property
    def _inks(self) -> Inks:
        from .._rendering import Ink, ink_table

        def premultiplied(rgba: Floats) -> Floats:
            return np.column_stack([rgba[:, :3] * rgba[:, 3:], rgba[:, 3]])

        def ink(gradient: Gradient) -> Ink:
            # SVG mixes first and multiplies then, which takes more stops where the opacity changes.
            stops = np.column_stack([gradient.offsets, unit_rgba(self, gradient.colors)])
            parts = FADE_STEPS if np.ptp(stops[:, -1]) else 1
            places, numbers = np.arange((len(stops) - 1) * parts + 1) / parts, np.arange(len(stops))
            offsets, *channels = (np.interp(places, numbers, each) for each in stops.T)
            ramp = np.column_stack(channels)
            return Ink(premultiplied(ramp), offsets, gradient.matrix, gradient.kind == "radial")

        flat = premultiplied(unit_rgba(self, self.colors))[:, None]
        return ink_table(
            [shaded or Ink(color) for shaded, color in zip(self._with_each(ink), flat)]
        )

    def _draw(
        self,
        shape: tuple[int, ...],
        take: Callable[[slice, Singles, Indices], None],
        antialias: bool,
        workers: int | None,
    ) -> None:
        from .._planar import flatten_map
        from .._rendering import render_map

        chords = flatten_map(self._boundaries._map, FLATNESS * min(np.divide(self.shape, shape)))
        render_map(chords, self._inks, self.shape, shape, take, antialias, workers)

    def _render(self, shape: tuple[int, ...], antialias: bool, workers: int | None) -> NDArray[Any]:
        raster = np.empty((*shape, self.colors[0].size), self.dtype)

        def take(rows: slice, rgba: Singles, _: Indices) -> None:
            if self.alpha:
                seen = rgba[..., 3:] > 1e-6  # Rounding leaves less than this in a clear pixel.
                rgba[..., :3] = unmultiplied(rgba[..., :3], rgba[..., 3:] * seen)
            raster[rows] = cast(from_rgba(rgba, raster.shape[-1], self.value_range), self.dtype)

        self._draw(shape, take, antialias, workers)
        return raster.reshape(shape + self.colors.shape[1:])


def numbered_paints(colors: Floats, gradients: Sequence[Gradient | None] | None = None) -> Integers:
    """For each region, a number that it shares with those of the same paint."""
    flats = map(tuple, colors.reshape(len(colors), -1).tolist())
    paints = zip(gradients or [None] * len(colors), flats)
    return numbered_in_turn(shaded or flat for shaded, flat in paints)


def paper_of(drawing: Drawing, is_masked: bool = False) -> Flags:
    """The clear regions, and those in the paint that lines most of the frame.

    If clear ones reach the frame, the drawing is a cut-out and has no other paper, unless it only
    `is_masked`. Tightly cropped letters can line more than their paper, so white is favoured.
    """
    from .._planar import along_frame

    rgba, lining = unit_rgba(drawing, drawing.colors), along_frame(map_of(drawing), len(drawing))
    clear = (rgba[:, 3] <= 0) & [each is None for each in drawing.gradients]
    if lining[clear].any() and not is_masked:
        return clear
    shares = (lining if lining[~clear].any() else drawing.areas()) * ~clear
    shares *= WHITE_PAPER ** rgba[:, :3].min(axis=1).clip(0, 1) ** 2
    paints = numbered_paints(drawing.colors, drawing.gradients)
    return clear | (paints == np.bincount(paints, shares).argmax())


def centerlines_of(drawing: Drawing) -> Centerlines | None:
    from .._planar import find_centerlines

    inks = np.where(paper_of(drawing), -1, numbered_paints(drawing.colors, drawing.gradients))
    return find_centerlines(map_of(drawing), inks, complex(*drawing.shape[::-1]))
