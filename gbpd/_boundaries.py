"""The boundaries of a diagram or a drawing, as users see them."""

from __future__ import annotations

import functools
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._frozen import Frozen
from ._runtime import InputError, read_only

if TYPE_CHECKING:
    from ._planar import PlanarMap, Rings

GEOMETRY = "vertices", "arcs", "controls", "weights", "cells"


class Boundaries(Frozen):
    """The planar map, from `Diagram.boundaries` or `Drawing.boundaries`. Immutable.

    Arc a is the rational quadratic Bézier curve, for t from 0 to 1,

        ((1 − t)² p + 2t(1 − t) w c + t² q) / ((1 − t)² + 2t(1 − t) w + t²)

    with ``p, q = vertices[arcs[a]]``, ``c = controls[a]`` and ``w = weights[a]``. It turns by at
    most a right angle, so a longer boundary is several arcs. The frame's sides are arcs too.

    Attributes
    ----------
    vertices : (v, 2) ndarray of float64
        The ends of arcs as (x, y), in pixels.
    arcs : (m, 2) ndarray of int32
        The vertices at which each arc starts and ends.
    controls : (m, 2) ndarray of float64
        The point where the tangents at its ends meet. The middle of a straight arc.
    weights : (m,) ndarray of float64
        From 0.7 to 2: below 1 on an ellipse, 1 on a parabola or line, above 1 on a hyperbola.
    cells : (m, 2) ndarray of int32
        The cells, or regions, on its left and on its right, the higher first; −1 is outside the
        frame. Left is as in Shapely: the side of +y for an arc that runs along +x.
    segments : (m,) ndarray of int32
        A number that the arcs of one traced line, ellipse or cubic share, or −1. It helps to write
        them as that one curve again. It moves no edge, so it does not count in comparisons.

    Examples
    --------
    >>> diagram = gbpd.Diagram([(1, 1), (3, 1)], shape=(2, 4))
    >>> edges = diagram.boundaries()
    >>> (shared,) = edges.arcs[edges.cells[:, 1] >= 0]
    >>> sorted(edges.vertices[shared].tolist())
    [[2.0, 0.0], [2.0, 2.0]]
    """

    __module__ = "gbpd"
    vertices: NDArray[np.float64]
    arcs: NDArray[np.int32]
    controls: NDArray[np.float64]
    weights: NDArray[np.float64]
    cells: NDArray[np.int32]
    segments: NDArray[np.int32]

    def __init__(
        self,
        vertices: ArrayLike,
        arcs: ArrayLike,
        controls: ArrayLike,
        weights: ArrayLike,
        cells: ArrayLike,
        *,
        segments: ArrayLike | None = None,
    ) -> None:
        segments = np.full(np.shape(weights), -1) if segments is None else segments
        vars(self).update(
            vertices=read_only(np.array(vertices, np.float64, order="C")),
            arcs=read_only(np.array(arcs, np.int32, order="C")),
            controls=read_only(np.array(controls, np.float64, order="C")),
            weights=read_only(np.array(weights, np.float64)),
            cells=read_only(np.array(cells, np.int32, order="C")),
            segments=read_only(np.array(segments, np.int32)),
        )

    def _parameters(self) -> dict[str, Any]:
        return {name: vars(self)[name] for name in (*GEOMETRY, "segments")}

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Boundaries):
            return NotImplemented
        return all(np.array_equal(vars(self)[name], vars(other)[name]) for name in GEOMETRY)

    def __hash__(self) -> int:
        return hash(tuple(float(vars(self)[name].sum()) for name in GEOMETRY))

    def __len__(self) -> int:
        return len(self.arcs)

    def __repr__(self) -> str:
        return f"<Boundaries of {len(self)} arcs and {len(self.vertices)} vertices>"

    def _count_regions(self, frame: tuple[int, ...]) -> int:
        """Check all that kernels rely on in a map that came from elsewhere."""
        m, ends = self.weights.size, self.arcs
        shapes = ends.shape, self.controls.shape, self.cells.shape, self.vertices.shape[1:]
        lengths = {self.weights.shape, self.segments.shape}
        if m == 0 or shapes != ((m, 2), (m, 2), (m, 2), (2,)) or lengths != {(m,)}:
            raise InputError("the arrays of boundaries do not have matching shapes")
        size = np.array(frame[::-1])
        within = (self.vertices >= 0) & (self.vertices <= size)
        near = abs(self.controls - size / 2) <= 2 * size.max()
        if not (within.all() and near.all() and (abs(self.weights - 1.35) <= 0.66).all()):
            raise InputError("boundaries must lie within the frame, with weights from 0.7 to 2")
        if ends.min() < 0 or ends.max() >= len(self.vertices) or self.cells.min() < -1:
            raise InputError("boundaries name a vertex or a region that does not exist")
        if self.segments.min() < -1:
            raise InputError("the segments of boundaries count from 0, with −1 for none")
        spans = np.allclose(np.ptp(self.vertices, axis=0), size)
        if not spans or self.cells[:, 0].min() < 0 or self.cells[:, 1].min() >= 0:
            raise InputError("boundaries must include the frame, with the outside as second cell")
        keys = self.cells.astype(np.int64) * len(self.vertices)
        tails, heads = np.sort(keys + ends, axis=None), np.sort(keys + ends[:, ::-1], axis=None)
        if (tails != heads).any() or (ends[:, 0] == ends[:, 1]).any():
            raise InputError("boundaries must close round each region")
        return int(self.cells.max()) + 1

    @classmethod
    def _from_map(cls, planar: PlanarMap) -> Boundaries:
        nodes, arcs = planar
        return cls(
            np.column_stack([nodes.real, nodes.imag]),
            np.column_stack([arcs["tail"], arcs["head"]]),
            np.column_stack([arcs["control"].real, arcs["control"].imag]),
            arcs["weight"],
            np.column_stack([arcs["left"], arcs["right"]]),
            segments=arcs["segment"],
        )

    @functools.cached_property
    def _map(self) -> PlanarMap:
        """The inverse of `_from_map`. Never write to it."""
        from ._planar import ARC_RECORD, PlanarMap

        arcs = np.empty(len(self), ARC_RECORD)
        arcs["tail"], arcs["head"] = self.arcs.T
        arcs["left"], arcs["right"] = self.cells.T
        arcs["control"], arcs["weight"] = self.controls.view(np.complex128)[:, 0], self.weights
        arcs["segment"] = self.segments
        return PlanarMap(self.vertices.view(np.complex128)[:, 0].copy(), arcs)

    @property
    def _is_rectilinear(self) -> bool:
        """Whether all arcs run along the sides of pixels."""
        spans = np.diff(self.vertices[self.arcs], axis=1)[:, 0]
        return bool(
            (self.weights == 1).all()
            and not (spans.prod(axis=1).any() or (self.vertices % 1).any())
        )

    def _along_frame(self, count: int) -> NDArray[np.float64]:
        """The length of the frame that each of the `count` cells lines."""
        framing = self.cells[:, 1] < 0
        lengths = np.linalg.norm(np.diff(self.vertices[self.arcs[framing]], axis=1)[:, 0], axis=1)
        return np.bincount(self.cells[framing, 0], lengths, count).astype(float)

    def _rings(self, groups: ArrayLike) -> Rings:
        """The rings of the regions 0 to max(groups), where cell i is part of region `groups[i]`.

        Arcs inside a region vanish, and cells in group −1 belong to no region.
        """
        from ._planar import link_rings

        groups = np.asarray(groups, np.int64)
        return link_rings(self._map, groups, int(groups.max()) + 1)
