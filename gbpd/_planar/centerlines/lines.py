"""Centrelines as curves: the stages in turn, and the fit."""

from typing import Any, NamedTuple

import numpy as np
import shapely
from numpy.typing import NDArray

from ..._runtime import Flags, Floats, Integers, Points
from ..curved import Curves
from ..fitting import NO_JUNCTION, Paths, fit_curves
from ..map import PlanarMap, line_map, side_by_side
from ..polygons import flatten_map
from ..trails import components, owners, shifted
from .crossings import pen_joins
from .ends import finished
from .inset import inset_fragments
from .linking import Crowd, Line, link_fragments
from .medial import MedialAxis, medial_axis
from .rims import Rims, as_xy, sample_rims
from .skeleton import skeleton_fragments
from .widths import Widths, measure_widths

# The standard deviation of a centreline's place is so many pixels plus so many of its radii, for a
# pen's stroke and for any other. A thick line's rim was fitted less closely, or wavers more.
BY_PEN, FREEHAND = (0.02, 0.002), (0.12, 0.06)
FINEST_INSET = 1.25  # A pen whose radius is fewer pixels leaves no caps and corners to be seen.
UNSEEN = 8.0  # A point that no rim shows has so many times the deviation.
FEWEST_POINTS = 4  # A line with fewer is straight.
DOT = 0.02  # A dot is this many pixels long, since plotters skip a line that has no length.
NO_LENGTH = 1e-6  # An arc that a junction has cut at its end is left with fewer pixels than this.
TOUCHING = 0.8  # A hidden end meets another line if it is within this share of the points' spacing.


class Centerlines(NamedTuple):
    """Line n runs along the arcs `offsets[n]:offsets[n + 1]`, which have n on either side."""

    planar: PlanarMap
    curves: Curves
    offsets: Integers
    closed: Flags
    regions: Integers
    widths: Floats
    """The mean, in pixels. It is 0 for the outline of a wide part of a thin region."""
    flat: Flags
    """Whether the line ends at the rim, and not at the centre of a round cap."""

    def geometries(self, tolerance: float) -> NDArray[Any]:
        """A Shapely line for each, within `tolerance` pixels."""
        nodes, chords = flatten_map(self.planar, tolerance)
        stops = np.searchsorted(chords["left"], np.arange(len(self.closed)), "right")
        points = nodes[np.insert(chords["tail"], stops, chords["head"][stops - 1])]
        rows = np.insert(chords["left"], stops, np.arange(len(stops)))
        return shapely.linestrings(as_xy(points), indices=rows)


def find_centerlines(
    planar: PlanarMap, inks: Integers, corner: complex, pens_only: bool = False
) -> Centerlines | None:
    """The centrelines of the thin regions, if there are any.

    `inks` numbers the regions' paints, with −1 to skip one. With `pens_only`, a region is skipped
    too unless its width is constant.
    """
    if (inks < 0).all():
        return None
    rims = sample_rims(planar, inks >= 0, corner)
    axis = medial_axis(rims)
    widths = measure_widths(rims, axis, inks.clip(0), max(corner.real, corner.imag))
    lines, flat = _lines(rims, axis, widths, pens_only)
    if not lines:
        return None
    regions = np.array([line.region for line in lines])
    radii, by_pen = np.concatenate([line.radii for line in lines]), widths.by_pen[regions]
    rows = np.repeat(np.arange(len(lines)), [len(line.radii) for line in lines])[np.isfinite(radii)]
    means = np.bincount(rows, radii[np.isfinite(radii)]) / np.bincount(rows)
    radii = np.where(by_pen, widths.radii[regions], means)
    least, share = np.where(by_pen[:, None], BY_PEN, FREEHAND).T
    fitted, curves = _fitted(lines, least + share * radii, rims.spacings[regions], corner)
    arcs = fitted.arcs
    if len(arcs) == 0:
        return None
    # A line can lose all its arcs, so the others are numbered anew.
    kept, numbers = np.unique(arcs["left"], return_inverse=True)
    arcs["left"] = arcs["right"] = numbers
    offsets = np.searchsorted(numbers, np.arange(len(kept) + 1))
    gaps = fitted.nodes[arcs["tail"][offsets[:-1]]] - fitted.nodes[arcs["head"][offsets[1:] - 1]]
    closed = abs(gaps) < NO_LENGTH
    return Centerlines(
        fitted, curves, offsets, closed, regions[kept], 2 * radii[kept], np.take(flat, kept)
    )


def _lines(
    rims: Rims, axis: MedialAxis, widths: Widths, pens_only: bool
) -> tuple[list[Line], list[bool]]:
    """The lines of the pens and then of the skeleton, and whether each has a flat end."""
    lines: list[Line] = []
    flat: list[bool] = []
    chosen = widths.by_pen & (widths.radii > FINEST_INSET)
    if chosen.any() and len((fragments := inset_fragments(rims, widths.radii, chosen)).regions):
        linked = link_fragments(fragments, pen_joins(fragments, rims), rims.spacings)
        lines, flat = finished(linked, fragments, rims, None)
    chosen = widths.by_pen.copy() if pens_only else widths.limits > 0
    chosen[[line.region for line in lines]] = False
    if chosen.any():
        fragments, joins, junctions = skeleton_fragments(rims, axis, widths.limits * chosen)
        linked = link_fragments(fragments, joins, rims.spacings)
        more, flags = finished(linked, fragments, rims, junctions)
        lines, flat = lines + more, flat + flags
    return lines, flat


def _fitted(
    lines: list[Line], deviations: Floats, spacings: Floats, corner: complex
) -> tuple[PlanarMap, Curves]:
    """The arcs of each line in turn, and their curves."""
    is_long = np.array([len(line.points) >= FEWEST_POINTS for line in lines])
    long, short = np.flatnonzero(is_long), np.flatnonzero(~is_long)
    starts, ends = (np.array([lines[n].points[at] for n in short], complex) for at in (0, -1))
    nodes = np.append(starts, np.where(abs(ends - starts) < DOT, starts + DOT, ends))
    tails = np.arange(len(short))
    maps, curves = (
        [line_map(nodes, tails, tails + len(short), short, short)],
        Curves.concatenated([]),
    )
    if len(long):
        paths, nodes = _paths([lines[n] for n in long], long, deviations[long], spacings[long])
        planar, curves = fit_curves(paths, nodes, corner, workers=1)
        maps.append(planar)
    nodes, arcs = side_by_side(maps)
    arcs = arcs[abs(nodes[arcs["head"]] - nodes[arcs["tail"]]) > NO_LENGTH]
    return PlanarMap(nodes, arcs[np.argsort(arcs["left"], kind="stable")]), curves


def _paths(
    lines: list[Line], labels: Integers, deviations: Floats, spacings: Floats
) -> tuple[Paths, Points]:
    """The lines as they are to be fitted, and the places of their ends and junctions."""
    crowd, closed = Crowd(lines), np.array([not line.ends for line in lines])
    points, rows = crowd.points, owners(crowd.offsets)
    before, after = (points[shifted(crowd.offsets, closed, n)] for n in (-1, 1))
    lengths = (np.abs(points - before) + np.abs(after - points)) / 2 + NO_LENGTH
    unseen = np.isnan(np.concatenate([line.radii for line in lines]))
    variances = (deviations[rows] * np.where(unseen, UNSEEN, 1)) ** 2
    weights = lengths / spacings[rows].clip(1) / variances
    sides = np.column_stack([labels[rows]] * 2)
    hidden = np.array([each for line in lines for each in line.hidden], bool)
    junctions, places = _meetings(crowd, hidden, spacings[rows])
    return Paths(crowd.offsets, closed, points, lengths, weights, sides, junctions), places


def _meetings(crowd: Crowd, hidden: Flags, spacings: Floats) -> tuple[Integers, Points]:
    """The junctions of `Paths`, and their places. A hidden end shares one with a line it meets."""
    points, ends = crowd.points, crowd.ends
    distances, met = crowd.nearest(points[ends], ends)
    touches = hidden & (distances < TOUCHING * spacings[ends])
    nodes = components(len(points), ends[touches], met[touches])
    junctions, passing = np.full((len(points), 2), NO_JUNCTION), np.setdiff1d(met[touches], ends)
    junctions[passing, 0] = nodes[passing]
    junctions[ends, np.arange(len(ends)) % 2] = nodes[ends]
    places = np.zeros(len(points), complex)
    places[nodes] = points
    places[nodes[ends]] = points[ends]
    return junctions, places
