"""Points along the rings of some regions, each with its exact normal."""

import itertools
from typing import Any, NamedTuple

import numpy as np
import scipy

from ..._runtime import Flags, Floats, Integers, Points
from ..bezier import Bezier, blossom, cross, dot
from ..map import OUTSIDE, PlanarMap, conics, sides_of
from ..measures import arc_lengths, cell_regions, cell_totals
from ..rings import link_rings
from ..trails import owners, ranks_within, shifted

SAMPLES_PER_WIDTH = 16  # This many are enough to tell a round end from a flat one.
# A thin line's samples are this many pixels apart, in small and in large frames.
SPACINGS = 0.8, 2.0
# A frame of more pixels a side is sampled less finely, since nobody looks so close.
USUAL_SIDE = 512
NEAR_TIP = 24  # The tip of a stroke is sought among this many samples.
FACING, SQUARELY = 0.5, 0.95  # These are cosines between a stroke and the rim across its end.
# A flat end is faced squarely by this many radii of rim. A round end has 0.64, and no end has over
# 2.
FLAT_END = 1.2
# An end that is wider than all of the rim near its tip is flat if this share faces it squarely.
FLAT_SHARE = 0.9


class Rims(NamedTuple):
    """Samples in order along rings, each with its region on the left."""

    points: Points
    normals: Points
    """They have length 1, and point into the region."""
    lengths: Floats
    """The length of rim that each sample stands for."""
    regions: Integers
    following: Integers
    spacings: Floats
    """(k,): the greatest distance between each region's samples."""
    sheets: Integers
    """(k,): a number for each region that none of its neighbours has."""
    on_frame: Flags
    tree: "scipy.spatial.KDTree"
    inner_tree: "scipy.spatial.KDTree"
    """The tree of the samples that are not on the frame."""
    corner: complex

    def clearances(self, points: Points) -> Floats:
        """The radius of the largest pen that fits at each point. The frame may have cut it off."""
        x, y = points.real, points.imag
        within = (x >= 0) & (x <= self.corner.real) & (y >= 0) & (y <= self.corner.imag)
        return np.where(within, self.inner_tree.query(as_xy(points))[0], 0)

    def tips(
        self, ends: Points, headings: Points, radii: Floats, regions: Integers
    ) -> tuple[Floats, Flags]:
        """How far the rim lies ahead of strokes' free ends, and whether it is flat there."""
        count = min(NEAR_TIP, len(self.points))
        near = self.tree.query(as_xy(ends + radii * headings), np.arange(count) + 1)[1]
        ends, headings, radii = ends[:, None], headings[:, None], radii[:, None]
        offsets, facing = self.points[near] - ends, -dot(self.normals[near], headings)
        ahead, aside = dot(offsets, headings), abs(cross(headings, offsets))
        across = (facing > FACING) & (ahead > 0) & (aside < radii + self.lengths[near])
        across &= self.regions[near] == regions[:, None]
        best = np.where(across, aside + ahead / 4, np.inf).argmin(axis=1)
        squarely = (self.lengths[near] * (across & (facing > SQUARELY))).sum(axis=1)
        reaches = np.where(across, ahead, radii)[np.arange(len(best)), best]
        seen = self.lengths[near].sum(axis=1)
        return reaches, squarely > np.minimum(FLAT_END * radii[:, 0], FLAT_SHARE * seen)


def as_xy(points: Points) -> Any:
    return np.stack([points.real, points.imag], axis=-1)


def sample_rims(planar: PlanarMap, wanted: Flags, corner: complex) -> Rims:
    """The rims of the `wanted` regions. No sample lies on a corner, which has no normal."""
    count, lengths = len(wanted), arc_lengths(planar)
    widths = 2 * cell_regions(planar, count).area / cell_totals(planar, lengths, count).clip(1e-9)
    usual = SPACINGS[0] * np.sqrt(max(corner.real, corner.imag) / USUAL_SIDE)
    spacings = np.maximum(widths / SAMPLES_PER_WIDTH, np.minimum(usual, widths / 2).clip(*SPACINGS))
    rings = link_rings(planar, np.where(wanted, np.arange(count), -1), count)
    regions = owners(rings.region_offsets)[owners(rings.ring_offsets)]
    counts = np.ceil(lengths[rings.arcs] / spacings[regions]).astype(np.int64).clip(1)
    arcs, backward = np.repeat(rings.arcs, counts), np.repeat(rings.backward, counts)
    t = (ranks_within(counts) + 0.5) / np.repeat(counts, counts)
    t, sampled = np.where(backward, 1 - t, t), Bezier._make(each[arcs] for each in conics(planar))
    points = blossom(sampled, t, t)[0]
    tangents = blossom(sampled, t, 1)[0] - blossom(sampled, 0, t)[0]
    offsets = np.append(0, np.cumsum(counts))[rings.ring_offsets]
    on_frame = planar.arcs["right"][arcs] == OUTSIDE
    return Rims(
        points,
        np.where(backward, -1j, 1j) * np.exp(1j * np.angle(tangents)),
        np.repeat(lengths[rings.arcs] / counts, counts),
        np.repeat(regions, counts),
        shifted(offsets, np.ones(len(offsets) - 1, bool), 1),
        spacings,
        _coloring(sides_of(planar.arcs), wanted),
        on_frame,
        scipy.spatial.KDTree(as_xy(points), balanced_tree=False),
        scipy.spatial.KDTree(as_xy(points[~on_frame]), balanced_tree=False),
        corner,
    )


def _coloring(sides: Integers, wanted: Flags) -> Integers:
    """A greedy colouring: each wanted region takes the least number that no neighbour has yet."""
    pairs = np.unique(np.sort(sides[np.append(wanted, False)[sides].all(axis=1)])[:, ::-1], axis=0)
    colors = [0] * len(wanted)
    for region, own in itertools.groupby(pairs.tolist(), key=lambda pair: pair[0]):
        taken = {colors[other] for _, other in own}
        colors[region] = next(n for n in itertools.count() if n not in taken)
    return np.array(colors)
