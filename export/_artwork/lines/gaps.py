"""Close the gaps in a pen's lines, and drop the lines that are still too short to draw."""

from typing import Any

import numpy as np
import scipy
import shapely

from gbpd._planar import NO_PARTNER, Curves, arc_of, dot, is_backward, link_trails
from gbpd._runtime import Flags, Floats, Integers

from ..artwork import Subpath
from ..subpaths import Subpaths, reversed_subpath

RIVALS = 6  # An end may be joined to any of so many that are nearest.
FACING = 0.3  # An end needs this cosine with its way across a gap, or hatching would zigzag.
FLATNESS = 0.01  # Lines are measured to within this share of the least length.


def mended_lines(lines: list[tuple[Subpath, float]], least: float) -> list[tuple[Subpath, float]]:
    """Lines with their widths. An outline, whose width is 0, is never joined to another line."""
    paths, widths = [path for path, _ in lines], np.array([width for _, width in lines])
    geometries = Subpaths.of(paths).lines(FLATNESS * least)
    lengths = shapely.length(geometries)
    are_open = (widths > 0) & [not path.closed for path in paths]
    trails, mended = link_trails(_partners(geometries, lengths, are_open, least)), []
    for steps, is_loop in zip(np.split(trails.steps, trails.offsets[1:-1]), trails.closed.tolist()):
        own, parts = arc_of(steps), list[Curves]()
        for n, backward in zip(own.tolist(), is_backward(steps).tolist()):
            curves = (reversed_subpath(paths[n]) if backward else paths[n]).curves
            if parts and parts[-1].ends[-1] != curves.starts[0]:
                parts.append(Curves.lines(parts[-1].ends[-1:], curves.starts[:1]))
            parts.append(curves)
        if lengths[own].sum() >= least:
            whole = Subpath(Curves.concatenated(parts), is_loop)
            width = float(np.average(widths[own], weights=lengths[own]))
            mended.append((whole if is_loop or len(own) > 1 else paths[own[0]], width))
    return mended


def _partners(lines: Any, lengths: Floats, are_open: Flags, widest: float) -> Integers:
    """The end that each is joined to. The narrowest and straightest gaps are closed first."""
    reaches = np.minimum(widest / 2, lengths)
    tips, inner = (
        shapely.get_coordinates(shapely.line_interpolate_point(lines[:, None], places)) @ [1, 1j]
        for places in (np.outer(lengths, [0, 1]), np.column_stack([reaches, lengths - reaches]))
    )
    # A mark that is far shorter than a gap has no heading, and lies on any way across.
    headings = (tips - inner) / (widest / 2)
    ends, partners = np.flatnonzero(are_open.repeat(2)), np.full(len(tips), NO_PARTNER)
    if len(ends) == 0:
        return partners
    places = tips[ends, None].view(float)
    gaps, near = scipy.spatial.KDTree(places).query(places, RIVALS + 1, distance_upper_bound=widest)
    rows, ranks = np.nonzero(np.isfinite(gaps))
    ones, others, gaps = ends[rows], ends[near[rows, ranks]], gaps[rows, ranks]
    ways = np.exp(1j * np.angle(tips[others] - tips[ones]))
    facing = np.minimum(
        *(1 - abs(each) + dot(each, ways) for each in (headings[ones], -headings[others]))
    )
    may_join = (ones < others) & ((facing > FACING) | (gaps < FLATNESS * widest))
    may_join &= (arc_of(ones) != arc_of(others)) | (lengths[arc_of(ones)] > 2 * widest)
    order = np.argsort((gaps * (2 - facing))[may_join], kind="stable")
    for one, other in np.column_stack([ones, others])[may_join][order].tolist():
        if partners[one] == partners[other] == NO_PARTNER:
            partners[one], partners[other] = other, one
    return partners
