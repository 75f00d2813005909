"""Find the nodes that come too close to an arc."""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._runtime import inline, kernel
from .bezier import Bezier, abreast, cross, dot, motion, nearest, sagitta
from .map import Arcs, Nodes, PlanarMap, curve_of

AT_TAIL, AT_HEAD, ON_ARC, IN_LENS, CLEAR = range(5)
"""Where a node is. An arc's lens is the space between it and its chord."""

CONTACT = np.dtype([("arc", np.int64), ("node", np.int64), ("kind", np.int64), ("t", np.float64)])
Contacts = NDArray[Any]

END_REACH = 2.0  # Nodes that are more than this many reaches apart have a clear order along an arc.
# This share of the reach is small enough that one split frees a node from a lens.
LENS_MARGIN = 0.25
# A square as high as a strip holds this many nodes, which is a few arcs' worth.
NODES_PER_SQUARE = 9


class Strips(NamedTuple):
    """Nodes in horizontal strips of `size` each, sorted by x within a strip."""

    order: NDArray[np.int64]
    xs: NDArray[np.float64]
    tops: NDArray[np.float64]
    """The greatest y in each strip."""
    size: int


def find_contacts(planar: PlanarMap, corner: complex, reach: float, lenses: bool) -> Contacts:
    """Each node within reach of an arc that does not end at it, and if asked, each in a lens.

    The head of a very short arc counts as being at its tail.
    """
    strips, room = _strips(planar.nodes, corner), len(planar.arcs)
    while True:
        contacts = np.empty(room, CONTACT)
        room = _scan(planar.nodes, planar.arcs, strips, reach, lenses, contacts)
        if room <= len(contacts):
            return contacts[:room]


def _strips(nodes: Nodes, corner: complex) -> Strips:
    count = len(nodes)
    size = math.ceil(math.sqrt(NODES_PER_SQUARE * count * corner.real / corner.imag))
    size = max(size, count // np.iinfo(np.uint16).max + 1)  # 16-bit keys sort in linear time
    by_x, by_y = np.argsort(nodes.real), np.argsort(nodes.imag)
    strip = np.empty(count, np.uint16)
    strip[by_y] = np.arange(count) // size
    order = by_x[np.argsort(strip[by_x], kind="stable")]
    tops = np.append(nodes.imag[by_y[size - 1 : -1 : size]], np.inf)
    return Strips(order, nodes.real[order], tops, size)


@inline
def _first_at_least(values: NDArray[np.float64], start: int, stop: int, bound: float) -> int:
    while start < stop:
        middle = (start + stop) >> 1
        below = values[middle] < bound
        start, stop = middle + 1 if below else start, stop if below else middle
    return start


@inline
def _contact(curve: Bezier, point: complex, reach: float, lenses: bool) -> tuple[int, float]:
    """Where a point is relative to a curve, and at which t."""
    from_tail, from_head = point - curve.start, point - curve.end
    if dot(from_tail, from_tail) <= (END_REACH * reach) ** 2:
        return AT_TAIL, 0.0
    if dot(from_head, from_head) <= (END_REACH * reach) ** 2:
        return AT_HEAD, 1.0
    chord, bulge = curve.end - curve.start, sagitta(curve)
    upward = (1.0 if bulge > 0 else -1.0) / np.sqrt(dot(chord, chord))
    height = cross(chord, from_tail) * upward
    if not -reach <= height <= abs(bulge) + reach:
        return CLEAR, 0.0
    t = abreast(curve, point)
    foot, distance = nearest(curve, point, t)
    if distance <= reach and 0 < foot < 1:
        return ON_ARC, foot
    roof = cross(chord, motion(curve, t)[0] - curve.start) * upward
    inside = lenses and 0 < t < 1 and -LENS_MARGIN * reach <= height <= roof
    return IN_LENS if inside else CLEAR, t


@kernel
def _scan(
    nodes: Nodes, arcs: Arcs, strips: Strips, reach: float, lenses: bool, contacts: Contacts
) -> int:
    """Count the contacts, and write as many as there is room for."""
    count, margin = 0, END_REACH * reach
    for index in range(len(arcs)):
        arc = arcs[index]
        curve = curve_of(nodes, arc)
        p, c, q = curve.start, curve.control, curve.end
        x0, x1 = min(p.real, c.real, q.real) - margin, max(p.real, c.real, q.real) + margin
        y0, y1 = min(p.imag, c.imag, q.imag) - margin, max(p.imag, c.imag, q.imag) + margin
        short = dot(q - p, q - p) <= margin * margin
        lowest = _first_at_least(strips.tops, 0, len(strips.tops), y0)
        for strip in range(lowest, len(strips.tops)):
            stop = min((strip + 1) * strips.size, len(nodes))
            for slot in range(_first_at_least(strips.xs, strip * strips.size, stop, x0), stop):
                if strips.xs[slot] > x1:
                    break
                node = strips.order[slot]
                own = node == arc.tail or (node == arc.head and not short)
                if y0 <= nodes[node].imag <= y1 and not own:
                    kind, t = _contact(curve, nodes[node], reach, lenses)
                    if kind != CLEAR and count < len(contacts):
                        contact = contacts[count]
                        contact.arc, contact.node, contact.kind, contact.t = index, node, kind, t
                    count += kind != CLEAR
            if strips.tops[strip] > y1:
                break
    return count
