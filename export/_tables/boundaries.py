"""A table of measurements with one row for each boundary between two cells."""

import numpy as np

from gbpd import Diagram, Drawing, Mosaic
from gbpd._images import Spacing
from gbpd._planar import (
    OUTSIDE,
    PlanarMap,
    arc_of,
    chain_partners,
    conics,
    end_nodes,
    is_backward,
    link_trails,
    measures,
    reversed_step,
    shifted,
    sides_of,
)
from gbpd._runtime import Floats, Integers, Points
from gbpd._values import map_of, require_plane

from .columns import Columns
from .specimens import take_specimen

# Of the angle between an arc's tangent and its chord: orders the arcs that leave a node with one
# tangent, yet is far more than the rounding of their directions.
LEAN = 1e-6


def boundary_features(
    subject: Diagram | Mosaic | Drawing, *, clip: bool | None = None, spacing: Spacing = None
) -> Columns:
    """Measure each boundary that two cells share: its length, its curvature and its angles.

    A boundary runs from junction to junction, or is a loop, so two cells may share several. It has
    its first cell on the left, as in `Boundaries`. docs/features.md lists the columns.

    Parameters
    ----------
    subject : Diagram, Mosaic or Drawing
        In 2-D.
    clip : bool, optional
        Whether boundaries end at the mask that the cells were fitted within. By default they do.
    spacing : float, sequence of float or "file", optional
        A pixel's size along (y, x). Lengths are in its unit.

    Returns
    -------
    dict of str to ndarray
        Ready for `pandas.DataFrame`, and sorted by the two cells. Angles are in radians. A loop
        without a junction has NaN for its ends and their angles.

    Examples
    --------
    >>> table = gbpd.export.boundary_features(gbpd.Diagram([(1, 1), (3, 1)], shape=(2, 4)))
    >>> table["length"].round(9).tolist(), np.degrees(table["start_angle_first"]).round().tolist()
    ([2.0], [90.0])
    """
    specimen = take_specimen(subject, clip)
    regions = specimen.regions
    require_plane(regions, "boundary_features")
    steps_along = specimen.origin.pixel_size(spacing, 2)[::-1]
    planar = measures.transformed(map_of(specimen.shapes()), np.diag(steps_along))
    ends, sides = end_nodes(planar.arcs), sides_of(planar.arcs).ravel()
    offsets, steps, closed = link_trails(chain_partners(ends))
    tangents, leans = _departures(planar)
    leaving, arriving = tangents[steps], -tangents[reversed_step(steps)]
    turns = np.angle(arriving * np.conj(leaving))
    kinks = np.angle(leaving * np.conj(arriving[shifted(offsets, closed, -1)]))
    kinks[offsets[:-1][~closed]] = 0
    lengths = np.add.reduceat(measures.arc_lengths(planar)[arc_of(steps)], offsets[:-1])

    # The first cell of each arc is on its left, so a chain runs along all its arcs or against all.
    starts, stops = steps[offsets[:-1]], reversed_step(steps[offsets[1:] - 1])
    is_turned = is_backward(starts) > 0
    starts, stops = np.where(is_turned, [stops, starts], [starts, stops])
    cells = {"first": sides[starts], "second": sides[reversed_step(starts)]}
    columns: Columns = {f"{side}_cell": each for side, each in cells.items()}
    if regions.source_labels is not None:
        labels = np.append(regions.source_labels, -1)
        columns |= {f"{side}_source_label": labels[each] for side, each in cells.items()}
    turning = np.add.reduceat(turns + kinks, offsets[:-1]) * (1 - 2 * is_turned)
    columns |= {"length": lengths, "mean_curvature": turning / lengths}
    left, right = _wedges(ends, tangents, leans)
    for name, at, first, second in ("start", starts, left, right), ("end", stops, right, left):
        places = planar.nodes[ends[at]]
        found = {
            "x": places.real,
            "y": places.imag,
            "angle_first": first[at],
            "angle_second": second[at],
        }
        columns |= {f"{name}_{key}": np.where(closed, np.nan, each) for key, each in found.items()}
    order = np.lexsort((cells["second"], cells["first"]))
    is_shared = (cells["second"] != OUTSIDE) & (cells["first"] < len(regions))
    return {name: each[order[is_shared[order]]] for name, each in columns.items()}


def _departures(planar: PlanarMap) -> tuple[Points, Floats]:
    """For each end of an arc, its tangent away from there, and the angle from that to its chord."""
    start, control, end, _ = conics(planar)
    tangents = np.column_stack([control - start, control - end]).ravel()
    chords = np.column_stack([end - start, start - end]).ravel()
    tangents = np.where(tangents == 0, chords, tangents)
    return tangents, np.angle(chords * np.conj(tangents))


def _wedges(nodes: Integers, tangents: Points, leans: Floats) -> tuple[Floats, Floats]:
    """For each end, the angles to the next ends round its node: on its left, and on its right."""
    bearings = np.angle(tangents * np.exp(1j * LEAN * leans))
    order = np.lexsort((bearings, nodes))
    offsets = np.append(np.flatnonzero(np.diff(nodes[order], prepend=-1)), len(nodes))
    following = order[shifted(offsets, np.ones(len(offsets) - 1, bool), 1)]
    gaps = (bearings[following] - bearings[order]) % (2 * np.pi)
    left, right = np.empty((2, len(nodes)))
    left[order] = right[following] = (gaps - LEAN * (leans[following] - leans[order])).clip(0)
    return left, right
