"""The boundaries of a diagram or a drawing, as users see them."""

from __future__ import annotations

import functools
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._runtime import InputError, read_only
from .frozen import Frozen

if TYPE_CHECKING:
    from .._planar import Curves, PlanarMap

GEOMETRY = "vertices", "arcs", "controls", "weights", "cells"
FITTED = "segments", "curves", "elliptic"
# No curve has a point more than this many frames out, so that sums of points cannot overflow.
FURTHEST = 1e3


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
        The curve that each arc follows, or −1.
    curves : (n, 4, 2) ndarray of float64
        A drawing's curves as they were fitted, which vector files copy. Each is the control points
        of a cubic Bézier curve, which may be straight, unless it is `elliptic`. The arcs follow
        them within 10⁻⁵ of the frame. A diagram has none.
    elliptic : (n,) ndarray of bool
        Whether the four points are instead the ends and the thirds, by angle, of an arc of an
        ellipse, which may be whole. These last three move no arc, and do not count in comparisons.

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
    curves: NDArray[np.float64]
    elliptic: NDArray[np.bool_]

    def __init__(
        self,
        vertices: ArrayLike,
        arcs: ArrayLike,
        controls: ArrayLike,
        weights: ArrayLike,
        cells: ArrayLike,
        *,
        segments: ArrayLike | None = None,
        curves: ArrayLike | None = None,
        elliptic: ArrayLike = (),
    ) -> None:
        segments = np.full(np.shape(weights), -1) if segments is None else segments
        curves = np.empty((0, 4, 2)) if curves is None else curves
        vars(self).update(
            vertices=read_only(np.array(vertices, np.float64, order="C")),
            arcs=read_only(np.array(arcs, np.int32, order="C")),
            controls=read_only(np.array(controls, np.float64, order="C")),
            weights=read_only(np.array(weights, np.float64)),
            cells=read_only(np.array(cells, np.int32, order="C")),
            segments=read_only(np.array(segments, np.int32)),
            curves=read_only(np.array(curves, np.float64, order="C")),
            elliptic=read_only(np.array(elliptic, bool)),
        )

    def _parameters(self) -> dict[str, Any]:
        return {name: vars(self)[name] for name in GEOMETRY + FITTED}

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
        are_curves = self.curves.shape == (self.elliptic.size, 4, 2) and self.elliptic.ndim == 1
        if not (
            m and shapes == ((m, 2), (m, 2), (m, 2), (2,)) and lengths == {(m,)} and are_curves
        ):
            raise InputError("the arrays of boundaries do not have matching shapes")
        size = np.array(frame[::-1])
        within = (self.vertices >= 0) & (self.vertices <= size)
        near = abs(self.controls - size / 2) <= 2 * size.max()
        if not (within.all() and near.all() and (abs(self.weights - 1.35) <= 0.66).all()):
            raise InputError("boundaries must lie within the frame, with weights from 0.7 to 2")
        if ends.min() < 0 or ends.max() >= len(self.vertices) or self.cells.min() < -1:
            raise InputError("boundaries name a vertex or a region that does not exist")
        if self.segments.min() < -1 or 0 < len(self.curves) <= self.segments.max():
            raise InputError("the segments of boundaries count their curves, with −1 for none")
        if not (abs(self.curves) <= FURTHEST * size.max()).all():
            raise InputError("the curves of boundaries must lie near the frame")
        spans = np.allclose(np.ptp(self.vertices, axis=0), size)
        if not spans or self.cells[:, 0].min() < 0 or self.cells[:, 1].min() >= 0:
            raise InputError("boundaries must include the frame, with the outside as second cell")
        keys = self.cells.astype(np.int64) * len(self.vertices)
        tails, heads = np.sort(keys + ends, axis=None), np.sort(keys + ends[:, ::-1], axis=None)
        if (tails != heads).any() or (ends[:, 0] == ends[:, 1]).any():
            raise InputError("boundaries must close round each region")
        return int(self.cells.max()) + 1

    @functools.cached_property
    def _map(self) -> PlanarMap:
        from .._planar import ARC_RECORD, PlanarMap

        arcs = np.empty(len(self), ARC_RECORD)
        arcs["tail"], arcs["head"] = self.arcs.T
        arcs["left"], arcs["right"] = self.cells.T
        arcs["control"], arcs["weight"] = self.controls.view(np.complex128)[:, 0], self.weights
        arcs["segment"] = self.segments
        return PlanarMap(self.vertices.view(np.complex128)[:, 0].copy(), arcs)

    @functools.cached_property
    def _curves(self) -> Curves:
        from .._planar import CUBIC, ELLIPTIC, Curves

        return Curves(
            np.where(self.elliptic, ELLIPTIC, CUBIC), self.curves.view(np.complex128)[..., 0]
        )


def boundaries_of(planar: PlanarMap, curves: Curves | None = None) -> Boundaries:
    """The map, with those of the curves that its segments number."""
    (nodes, arcs), segments, fitted = planar, planar.arcs["segment"].copy(), {}
    if curves:
        used, segments[segments >= 0] = np.unique(segments[segments >= 0], return_inverse=True)
        fitted = {"curves": _pairs(curves.points[used]), "elliptic": curves.are_elliptic[used]}
    ends, cells = (
        np.column_stack([arcs[a], arcs[b]]) for a, b in (("tail", "head"), ("left", "right"))
    )
    return Boundaries(
        _pairs(nodes),
        ends,
        _pairs(arcs["control"]),
        arcs["weight"],
        cells,
        segments=segments,
        **fitted,
    )


def _pairs(points: NDArray[np.complex128]) -> NDArray[Any]:
    return np.stack([points.real, points.imag], axis=-1)
