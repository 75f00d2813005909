"""Lengths, turning, extents and moments, integrated along the arcs of a planar map."""

from typing import NamedTuple

import numpy as np

from .._runtime import Floats, inline, kernel
from .bezier import Bezier, blossom, cross, dot, motion
from .map import OUTSIDE, Arcs, Nodes, PlanarMap, conics, copy_of, curve_of

# Gauss–Legendre on [0, 1]. At the weights that arcs have, 20 points give moments to the last bit.
_ROOTS, _WEIGHTS = np.polynomial.legendre.leggauss(20)
GAUSS_TS, GAUSS_WEIGHTS = (_ROOTS + 1) / 2, _WEIGHTS / 2
LENGTH_ERROR = 1e-13  # A panel may differ from its two halves by this share of the arc's length.
# What is left of a corner within this span of t has no length to speak of.
NARROWEST_PANEL = 2.0**-30


class AreaMoments(NamedTuple):
    """Each cell as a sheet of even density. Those of an empty one are 0, NaN and NaN."""

    area: Floats
    """(k,)"""
    centroid: Floats
    """(k, 2)"""
    covariance: Floats
    """(k, 2, 2)"""


def transformed(planar: PlanarMap, linear: Floats) -> PlanarMap:
    """The map under a (2, 2) matrix. In a mirror its arcs run backwards, to keep their sides."""
    (x, y), arcs = [1, 1j] @ linear, copy_of(planar.arcs)
    nodes, arcs["control"] = (x * z.real + y * z.imag for z in (planar.nodes, arcs["control"]))
    if np.linalg.det(linear) < 0:
        arcs["tail"], arcs["head"] = planar.arcs["head"], planar.arcs["tail"]
    return PlanarMap(nodes, arcs)


def cell_totals(planar: PlanarMap, values: Floats, n_cells: int) -> Floats:
    """The sum over each cell's arcs of one value for each arc."""
    sides = np.append(planar.arcs["left"], planar.arcs["right"]) - OUTSIDE
    return np.bincount(sides, np.tile(values, 2), n_cells + 1)[1:].astype(np.float64)


def arc_lengths(planar: PlanarMap) -> Floats:
    lengths = np.empty(len(planar.arcs))
    _measure_lengths(planar.nodes, planar.arcs, lengths)
    return lengths


def arc_turns(planar: PlanarMap) -> Floats:
    """The angle through which each arc turns: the integral of its unsigned curvature."""
    start, control, end, _ = conics(planar)
    return np.abs(np.angle((end - control) * np.conj(control - start)))


def cell_bounds(planar: PlanarMap, n_cells: int) -> tuple[Floats, Floats]:
    """The least and greatest (x, y) of each cell, (k, 2) each. NaN for an empty one."""
    start, control, end, weight = conics(planar)
    low, high = np.full((2, 2, n_cells + 1), np.nan)
    for axis, part in enumerate((np.real, np.imag)):
        p, q = part(start), part(end)
        turning = _turning_value(Bezier(p, part(control), q, weight))
        least, most = np.min([p, turning, q], axis=0), np.max([p, turning, q], axis=0)
        for side in ("left", "right"):
            np.fmin.at(low[axis], planar.arcs[side], least)
            np.fmax.at(high[axis], planar.arcs[side], most)
    return low.T[:OUTSIDE], high.T[:OUTSIDE]


def _turning_value(curve: Bezier) -> Floats:
    """The value of one coordinate of curves where it turns back, or else at the start."""
    rise = curve.weight * (curve.control - curve.start)
    fall = curve.weight * (curve.control - curve.end)
    turns = rise * fall > 0
    # The derivative vanishes where fall·r² − chord·r − rise = 0, with r = t / (1 − t).
    chord = np.sign(rise) * (curve.end - curve.start)
    lead = chord + np.sqrt(chord * chord + 4 * np.abs(rise * fall))
    t = np.divide(lead, lead + 2 * np.abs(fall), out=np.zeros_like(lead), where=turns)
    return blossom(curve, t, t)[0]


def cell_regions(planar: PlanarMap, n_cells: int) -> AreaMoments:
    """The cells' moments by Green's theorem, about a vertex of each so that no digits cancel."""
    nodes, arcs = planar
    origins, sums = np.zeros(n_cells + 1, np.complex128), np.zeros((n_cells + 1, 6))
    origins[arcs["left"]] = origins[arcs["right"]] = nodes[arcs["tail"]]
    _sum_fans(nodes, arcs, origins, sums)
    area = np.maximum(sums[:OUTSIDE, 0], 0)
    means = sums[:OUTSIDE, 1:] / np.where(area > 0, area, np.nan)[:, None]
    offset = means[:, :2]
    covariance = means[:, [[2, 3], [3, 4]]] - offset[:, :, None] * offset[:, None, :]
    return AreaMoments(area, offset + origins[:OUTSIDE].view(np.float64).reshape(-1, 2), covariance)


@inline
def _from_origin(curve: Bezier) -> Bezier:
    return Bezier(0j, curve.control - curve.start, curve.end - curve.start, curve.weight)


@kernel
def _sum_fans(nodes: Nodes, arcs: Arcs, origins: Nodes, sums: Floats) -> None:
    """Add the integrals of 1, x, y, x², xy and y² over the fan from a cell's origin to each arc."""
    for arc in arcs:
        curve = _from_origin(curve_of(nodes, arc))
        for n in range(len(GAUSS_TS)):
            offset, velocity = motion(curve, GAUSS_TS[n])
            for cell, half in ((arc.left, 0.5), (arc.right, -0.5)):
                spoke = (nodes[arc.tail] - origins[cell]) + offset
                x = spoke.real
                y = spoke.imag
                area = half * GAUSS_WEIGHTS[n] * cross(spoke, velocity)
                terms = 1.0, 2 / 3 * x, 2 / 3 * y, 0.5 * x * x, 0.5 * x * y, 0.5 * y * y
                for column, term in enumerate(terms):
                    sums[cell, column] += area * term


@inline
def _panel(curve: Bezier, low: float, width: float) -> float:
    length = 0.0
    for n in range(len(GAUSS_TS)):
        velocity = motion(curve, low + width * GAUSS_TS[n])[1]
        length += GAUSS_WEIGHTS[n] * np.sqrt(dot(velocity, velocity))
    return width * length


@kernel
def _measure_lengths(nodes: Nodes, arcs: Arcs, lengths: Floats) -> None:
    """Adaptively, since the tip of a needle is nearly a corner."""
    for index in range(len(arcs)):
        curve = _from_origin(curve_of(nodes, arcs[index]))
        allowed = LENGTH_ERROR * abs(curve.end)
        lengths[index], low, width = 0.0, 0.0, 1.0
        while low < 1:
            half = 0.5 * width
            finer = _panel(curve, low, half) + _panel(curve, low + half, half)
            if abs(finer - _panel(curve, low, width)) > allowed and half > NARROWEST_PANEL:
                width = half
            else:
                lengths[index] += finer
                low += width
                width = min(2 * width, 1 - low)
