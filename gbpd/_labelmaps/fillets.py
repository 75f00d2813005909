"""Round the corners that a fit has put on a smooth edge.

Stairs leave so much room that a tight bend is cheapest to fit as a corner, which overshoots it and
lengthens the outline. A true corner differs in that its arms are straight for some way.
"""

import numpy as np

from .._planar import (
    PlanarMap,
    conics,
    copy_of,
    cross,
    dot,
    measures,
    portion,
    shifted,
    split_evenly,
)
from .._runtime import Flags, Floats, Integers
from .stairs import chain_of

SMOOTH = 0.1  # A kink of fewer radians is not worth an arc.
ARM = 4.5  # A corner's arms are looked at for so many pixels on either side.
STRAIGHT = 0.15  # The two arms of a true corner turn by at most so many radians in all.
LONGEST = 1.8  # A fillet takes at most so many pixels from each arm.
SHARE = 0.45  # A fillet may take this share of an arc from one end.


def filleted(planar: PlanarMap, is_loop: Flags) -> PlanarMap:
    """The map with a conic for each false corner. The arcs must be in order along chains."""
    nodes, arcs = planar.nodes, copy_of(planar.arcs)
    chains, firsts = np.unique(chain_of(arcs), return_index=True)
    offsets, closed = np.append(firsts, len(arcs)), is_loop[chains]
    whole, before = conics(planar), shifted(offsets, closed, -1)
    start, control, end, _ = whole
    kinks = abs(np.angle((control - start) * np.conj(end - control)[before]))
    kinks[offsets[:-1][~closed]] = 0
    lengths = abs(end - start) + 1e-9
    turns = measures.arc_turns(planar)
    bends = _turning_nearby(offsets, closed, lengths, turns, kinks)
    # A corner between a level line and an upright one is the pixels' own, however short those are.
    is_level = (turns < 1e-6) & (abs(((end - start) ** 2).imag) < SMOOTH * lengths**2)
    at = np.flatnonzero((kinks > SMOOTH) & (bends > STRAIGHT) & ~(is_level & is_level[before]))

    reach = np.minimum(SHARE * np.minimum(lengths[at], lengths[before[at]]), LONGEST)
    low, high = np.zeros(len(arcs)), np.ones(len(arcs))
    low[at], high[before[at]] = reach / lengths[at], 1 - reach / lengths[before[at]]
    start, control, end, weight = portion(whole, low, high)
    p, q = end[before[at]], start[at]
    leaving, arriving = p - control[before[at]], control[at] - q
    with np.errstate(all="ignore"):  # Parallel tangents fail the test below.
        apex = p + leaving * cross(q - p, arriving) / cross(leaving, arriving)
        is_sound = (dot(apex - p, leaving) > 0) & (dot(q - apex, arriving) > 0)
    apex = np.where(is_sound & (abs(apex - whole.start[at]) < reach), apex, (p + q) / 2)

    fillets, fresh = arcs.take(at), len(nodes) + np.arange(len(at))
    fillets["tail"] = arcs["head"][before[at]] = fresh
    fillets["head"] = arcs["tail"][at] = fresh + len(at)
    fillets["control"], fillets["weight"] = apex, 1.0
    arcs["control"], arcs["weight"] = control, weight
    planar = PlanarMap(np.concatenate([nodes, p, q]), np.append(arcs, fillets))
    is_acute = dot(apex - p, q - apex) < 0  # An arc turns by a right angle at most.
    return split_evenly(planar, np.append(np.zeros(len(arcs), np.int64), is_acute))


def _turning_nearby(
    offsets: Integers, closed: Flags, lengths: Floats, turns: Floats, kinks: Floats
) -> Floats:
    """The sum of the `turns` of arcs and of other `kinks` within ARM of the start of each arc."""
    total = np.zeros(len(lengths))
    for way in (1, -1):
        onward = shifted(offsets, closed, way)
        own = np.arange(len(lengths))
        if way < 0:
            own = own[onward != own]
        arc, room = own if way > 0 else onward[own], np.full(len(own), ARM)
        while len(own):
            total[own] += turns[arc] * np.minimum(room / lengths[arc], 1)
            room = room - lengths[arc]
            going = (room > 0) & (onward[arc] != arc)
            own, arc, room = own[going], arc[going], room[going]
            total[own] += kinks[onward[arc] if way > 0 else arc]
            arc = onward[arc]
    return total
