"""Which of a pen's fragments may be one stroke, across the places where others hide it."""

import numpy as np
import scipy

from ..._runtime import Flags, Floats, Integers, Points
from ..bezier import cross, dot
from ..rings import arc_of
from .fragments import HIDDEN, Fragments, Joins, bridges
from .inset import SHORTEST_RIM, slack
from .rims import Rims, as_xy

SMALLEST_LOOP = 8  # A fragment needs this many points to be joined to itself.
LONGEST_GAP = 8.0  # Two fragments may be one stroke if their ends are within this many radii.
PROBES = 12  # The pen must fit at this many places along a join.
RIVALS = 12  # An end may be joined to one of this many nearest ends.
# A way round a corner is at most this many times as long as the gap between its ends.
LONGEST_CORNER = 3.0
# A smooth bridge may turn this many radians more or less than its ends suggest.
MOST_SURPRISE = 0.45
# The halves of a bridge may differ, and an end may miss a cap, by this many radians.
MOST_UNEVEN = 0.2
SHARPEST_CORNER = 2.8  # A line that turns by more radians would go back over itself.
# A join costs the radians of its turn, or those of a corner, and more for each radius of gap.
CORNER_COST, GAP_COST = 1.0, 0.05


def pen_joins(fragments: Fragments, rims: Rims) -> Joins:
    """The smooth bridges and the corners along which the pen stays within its region."""
    at, pairs = fragments.end_points(), _near_pairs(fragments)
    places, radii, (a, b) = fragments.points[at], fragments.radii[at], pairs.T
    gaps, hidden = places[b] - places[a], fragments.kinds[pairs] == HIDDEN
    slacks, setbacks = slack(radii[a]), fragments.setbacks()[a]
    # A bridge is smooth if it is straight, or turns as its ends do, and by as much at either one.
    alpha, beta = fragments.bends(a, b)
    expected = abs(gaps) / 2 * fragments.curvatures[pairs.T] * [[1], [-1]]
    turns = np.minimum(abs(alpha) + abs(beta), abs(alpha - expected[0]) + abs(beta - expected[1]))
    uneven = (abs(alpha - beta) - 2 * slacks / (abs(gaps) + 2 * setbacks)).clip(0)
    smooth = hidden.all(axis=1) & (turns < MOST_SURPRISE) & (uneven < MOST_UNEVEN)
    corners, meet = _corners(places[pairs], fragments.headings[pairs], hidden, slacks, setbacks)
    costs = np.where(smooth, turns + 2 * uneven, CORNER_COST) + GAP_COST * abs(gaps) / radii[a]
    joins = Joins(pairs, costs, np.where(smooth, np.nan, corners))
    joins = Joins._make(each[smooth | meet] for each in joins)
    probes = bridges(fragments, joins.ends, joins.corners, np.linspace(0, 1, PROBES)[:, None])
    fits = (rims.clearances(probes) > (radii - slack(radii))[joins.ends[:, 0]]).all(axis=0)
    return Joins._make(each[fits] for each in joins)


def _corners(
    places: Points, headings: Points, hidden: Flags, slacks: Floats, setbacks: Floats
) -> tuple[Points, Flags]:
    """Where (n, 2) ends meet if they run straight on, and whether they do. A cap stays put."""
    gaps, others = places[:, ::-1] - places, headings[:, ::-1]
    to_crossing = cross(gaps, others) / (cross(headings, others) + 1e-12)
    runs = np.where(hidden[:, ::-1], to_crossing, dot(gaps, headings))
    reached = places + np.where(hidden, runs, 0) * headings
    misses, gap = abs(reached[:, 0] - reached[:, 1]), abs(gaps[:, 0])
    meet = misses < 2 * slacks + MOST_UNEVEN * gap
    meet &= (~hidden | (runs > -setbacks[:, None])).all(axis=1)
    meet &= abs(reached - places).sum(axis=1) < LONGEST_CORNER * gap + 2 * setbacks
    meet &= hidden.any(axis=1) | (gap < 2 * slacks)
    meet &= dot(headings[:, 0], headings[:, 1]) < -np.cos(SHARPEST_CORNER)
    return np.where(hidden[:, 0], reached[:, 1], reached[:, 0]), meet


def _near_pairs(fragments: Fragments) -> Integers:
    """(n, 2) ends in one region, with no wider gap between them than a crossing leaves."""
    ends, at = np.flatnonzero(~fragments.closed.repeat(2)), fragments.end_points()
    places, radii = fragments.points[at], fragments.radii[at]
    near = scipy.spatial.KDTree(as_xy(places[ends])).query(as_xy(places[ends]), RIVALS)[1]
    pairs = np.column_stack([ends.repeat(RIVALS), np.append(ends, -1)[near].ravel()])
    pairs = np.unique(np.sort(pairs[pairs[:, 1] >= 0]), axis=0)
    a, b = pairs.T
    possible = fragments.regions[arc_of(a)] == fragments.regions[arc_of(b)]
    possible &= abs(places[b] - places[a]) < LONGEST_GAP * radii[a] + 2 * SHORTEST_RIM
    return pairs[possible & ((arc_of(a) != arc_of(b)) | (at[b] - at[a] >= SMALLEST_LOOP))]
