"""Lead the ends of lines to their tips, or on to the lines that they meet."""

from typing import NamedTuple

import numpy as np

from ..._runtime import Flags, Floats, Integers, Points
from ..bezier import cross, dot
from ..rings import arc_of
from ..trails import owners, ranks_within
from .fragments import HIDDEN, Fragments
from .inset import slack
from .linking import Crowd, Line
from .rims import Rims

# An end runs on to cross a line exactly only if the sine of their angle is at least this.
SHALLOWEST = 0.4
LONGEST_RUN, PROBES = 5.0, 21  # A hidden end is tried at so many places, up to so many radii on.
# An end that runs on by less than this share of the points' spacing gets no further point.
SPARE = 0.05


class Ends(NamedTuple):
    """The first and the last end of each open line."""

    places: Points
    headings: Points
    curvatures: Floats
    radii: Floats
    spacings: Floats
    kinds: Integers

    def after(self, lengths: Floats) -> Points:
        """The points that they reach as they run on."""
        halves = self.curvatures * lengths / 2
        return self.places + lengths * self.headings * np.exp(1j * halves) * np.sinc(halves / np.pi)


def finished(
    lines: list[Line], fragments: Fragments, rims: Rims, junctions: Points | None
) -> tuple[list[Line], list[bool]]:
    """Lines whose ends reach their tips or the lines that they meet, and whether any tip is flat.

    `junctions` has a place for each hidden end to go to. Without it they run on as they are.
    """
    crowd, at = Crowd(lines), np.array([end for line in lines for end in line.ends], np.int64)
    regions = fragments.regions[arc_of(at)]
    ends = Ends(
        crowd.points[crowd.ends],
        fragments.headings[at],
        fragments.curvatures[at],
        fragments.radii[fragments.end_points()[at]],
        rims.spacings[regions],
        fragments.kinds[at],
    )
    if junctions is None:
        ends, lengths, is_free = _run_to_lines(ends, crowd, rims)
    else:
        ends, lengths = _aimed(ends, crowd, junctions[at])
        is_free = ends.kinds != HIDDEN
    lengths = lengths * (ends.kinds == HIDDEN)
    is_free &= np.diff(crowd.ends.reshape(-1, 2)).repeat(2) > 0  # A dot has no heading.
    ahead, flat = rims.tips(ends.after(lengths), ends.headings, ends.radii, regions)
    lengths = (lengths + is_free * (ahead - ends.radii * ~flat)).clip(0)

    ways = iter(_extensions(ends, lengths))
    extended = [_extended(line, next(ways), next(ways)) if line.ends else line for line in lines]
    flat_ends = np.bincount(owners(crowd.offsets)[crowd.ends], flat & is_free, len(lines))
    return extended, (flat_ends > 0).tolist()


def _run_to_lines(ends: Ends, crowd: Crowd, rims: Rims) -> tuple[Ends, Floats, Flags]:
    """The ends as they run on, how far they go, and which hidden ones then lie clear of all lines.

    An end that meets no line on its curve was only hooked, so it runs straight on.
    """
    ends = ends._replace(curvatures=ends.curvatures * _run_on(ends, crowd, rims)[1])
    lengths, meets = _run_on(ends, crowd, rims)
    is_clear = crowd.nearest(ends.after(lengths), crowd.ends)[0] > ends.radii
    return ends, lengths, (ends.kinds == HIDDEN) & ~meets & is_clear


def _run_on(ends: Ends, crowd: Crowd, rims: Rims) -> tuple[Floats, Flags]:
    """How far ends go until they come to a line or the pen no longer fits, and which it is."""
    step, each = LONGEST_RUN / (PROBES - 1) * ends.radii, np.arange(len(ends.radii))
    probes = ends.after(np.arange(PROBES)[:, None] * step)
    fits = rims.clearances(probes[1:]) > ends.radii - slack(ends.radii)
    last = np.logical_and.accumulate(fits).sum(axis=0)
    tried = np.arange(PROBES)[:, None] <= last + 1
    distances, near = np.full(probes.shape, np.inf), np.zeros(probes.shape, np.int64)
    distances[tried], near[tried] = crowd.nearest(probes[tried], crowd.ends[np.nonzero(tried)[1]])
    is_nearest = distances <= np.roll(distances, -1, 0)
    meets = is_nearest & (distances < np.maximum(step, ends.spacings))
    first, has_met = meets.argmax(axis=0), np.asarray(meets.any(axis=0))
    onward = ends.headings * np.exp(1j * ends.curvatures * first * step)
    met = near[first, each]
    way, across = crowd.points[met] - probes[first, each], crowd.tangents(met)
    rest, sine = dot(way, onward), cross(onward, across)
    np.divide(cross(way, across), sine, out=rest, where=abs(sine) > SHALLOWEST * abs(across))
    return np.where(has_met, first * step + rest, last * step), has_met


def _aimed(ends: Ends, crowd: Crowd, junctions: Points) -> tuple[Ends, Floats]:
    """Hidden ends turned to the line through their junction or its centre, and their distances."""
    probes = (ends.after(np.abs(junctions - ends.places)) + junctions) / 2
    distances, near = crowd.nearest(probes, crowd.ends)
    is_passing = (distances < ends.radii + ends.spacings) & ~np.isin(near, crowd.ends)
    ways = np.where(is_passing, crowd.points[near], junctions) - ends.places
    headings = np.where(ends.kinds == HIDDEN, np.exp(1j * np.angle(ways)), ends.headings)
    return ends._replace(headings=headings), np.abs(ways)


def _extensions(ends: Ends, lengths: Floats) -> list[Points]:
    """For each end, evenly spaced points up to the one that it reaches after its length."""
    counts = np.ceil(lengths / ends.spacings - SPARE).astype(np.int64)
    rows = np.repeat(np.arange(len(counts)), counts)
    runs = (ranks_within(counts) + 1) * lengths[rows] / counts[rows]
    return np.split(Ends._make(each[rows] for each in ends).after(runs), np.cumsum(counts))


def _extended(line: Line, before: Points, after: Points) -> Line:
    radii = np.concatenate([np.full(len(before), np.nan), line.radii, np.full(len(after), np.nan)])
    return line._replace(points=np.concatenate([before[::-1], line.points, after]), radii=radii)
