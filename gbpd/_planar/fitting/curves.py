"""From points on paths to fitted curves, and to a map of their arcs."""

import numpy as np

from ..._runtime import Flags, Floats, Integers, Points
from ..curved import Curves, Ellipses, conic_arcs
from ..map import PlanarMap
from ..trails import ranks_within
from .breaks import find_breaks
from .junctions import PathArcs, connected_map, junction_places
from .ovals import Ovals, find_ovals
from .paths import Paths
from .segments import ARC, ARRIVING, CUBIC, ELLIPSE, FIRST, LEAVING, LINE, ROW, SECOND, X, Y
from .splines import Splines, fit_splines, pin_ends

FLATTEST = 1e-6  # An arc whose tangent is fewer radians off its chord is a line.


def fit_curves(
    paths: Paths, nodes: Points, corner: complex, workers: int | None, is_rough: bool = False
) -> tuple[PlanarMap, Curves]:
    """A map whose arcs follow the paths in turn and may cross, and the curves of its segments.

    `nodes` places the junctions. A fit that `is_rough` has only lines and arcs, with kinks.
    """
    paths, breaks = find_breaks(paths, workers)
    splines = fit_splines(paths, breaks, is_rough, workers)
    ovals = find_ovals(paths, np.where(_has_collapsed(paths, splines), np.inf, splines.costs))
    curves, arcs = _curves_and_arcs(paths, splines, ovals, corner)
    if (paths.junctions >= 0).any():
        nodes = junction_places(paths, arcs, nodes, corner)
        pin_ends(paths, splines, nodes, workers)
        curves, arcs = _curves_and_arcs(paths, splines, ovals, corner)
    return connected_map(paths, arcs, nodes), curves


def _has_collapsed(paths: Paths, splines: Splines) -> Flags:
    """Which loops became one or two lines. They are close to a dot's points, yet erase the dot."""
    kinds = splines.nodes["kind"][splines.offsets[:-1] + np.arange(2)[:, None]]
    are_lines = (kinds[0] == LINE) & ((kinds[1] == LINE) | (splines.counts == 1))
    return paths.closed & (splines.counts <= 2) & are_lines


def _curves_and_arcs(
    paths: Paths, splines: Splines, ovals: Ovals, corner: complex
) -> tuple[Curves, PathArcs]:
    counts = np.where(ovals.chosen, 1, splines.counts)
    own = np.repeat(np.arange(len(counts)), counts)
    rows, is_oval = splines.offsets[own] + ranks_within(counts), ovals.chosen[own]
    curves = _curves_of(splines.nodes["kind"][rows], splines.values.reshape(-1, ROW), rows)
    curves[is_oval] = ovals.ellipses().curves()
    firsts = np.where(is_oval, paths.offsets[own], splines.nodes["first"][rows])
    arcs, segments = conic_arcs(curves, corner)
    return curves, PathArcs(own[segments], segments, firsts[segments], arcs)


def _curves_of(kinds: Integers, table: Floats, rows: Integers) -> Curves:
    """The segments in some rows of the splines' table."""
    start, end = (table[at, X] + 1j * table[at, Y] for at in (rows, rows + 1))
    values, chords, curves = table[rows], end - start, Curves.lines(start, end)
    alpha = values[:, LEAVING]
    beta = np.where(kinds == ARC, alpha, values[:, ARRIVING])
    leaving, arriving = chords * np.exp(1j * alpha), chords * np.exp(-1j * beta)
    controls = start, start + values[:, FIRST] * leaving, end - values[:, SECOND] * arriving, end
    curves[kinds == CUBIC] = Curves.cubics(np.transpose(controls)[kinds == CUBIC])

    # The pull is weight · (control − start) of the conic, which stays finite at half a turn.
    elliptic, pull, weight = kinds == ELLIPSE, leaving / 2, np.cos(alpha)
    a, b = alpha[elliptic], beta[elliptic]
    root = 2 * np.sqrt(np.exp(values[elliptic, FIRST]) * np.sin(a) * np.sin(b))
    pull[elliptic] *= 2 * abs(np.sin(b)) / root
    weight[elliptic] = np.sign(a) * np.sin(a + b) / root
    bent = (elliptic | (kinds == ARC)) & (abs(weight) < np.cos(FLATTEST)) & (chords != 0)
    w, half = weight[bent], chords[bent] / 2
    u = (pull[bent] - w * half) / (1 - w * w)
    middles = start[bent] + half + (1 - w) * u
    curves[bent] = Ellipses(middles, u, half / np.sqrt(1 - w * w), 2 * np.arccos(w)).curves()
    return curves
