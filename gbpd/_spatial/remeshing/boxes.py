"""A tree of bounding boxes over triangles that keep changing.

Node i has the children 2i and 2i + 1, and of n triangles, number t is the leaf n + t. So the tree
is good if triangles that are close in number are close in space.
"""

from typing import NamedTuple

import numpy as np

from ..._runtime import Floats, Integers, Singles, inline, kernel, signed
from ..surface import Surface

Bounds = tuple[float, float, float, float, float, float]
"""The least x, y and z, and the negatives of the greatest, so that a union is a minimum.

They are rounded to single precision, which keeps their order and so misses no overlap.
"""

NOWHERE: Bounds = (np.float32(np.inf),) * 6  # type: ignore[assignment]

MIXED = -1  # A node whose triangles are in several faces has this for its face.

MORTON_BITS = 21  # Each axis gets this many bits.
# These shifts and masks put two zeros between the bits of a number.
SPREADS = (
    (32, 0x1F00000000FFFF),
    (16, 0x1F0000FF0000FF),
    (8, 0x100F00F00F00F00F),
    (4, 0x10C30C30C30C30C3),
    (2, 0x1249249249249249),
)


class BoxTree(NamedTuple):
    boxes: Singles
    """(2n, 6): the `Bounds` of each node."""
    faces: Integers
    """A number for the face that all its triangles are in, or MIXED."""


def in_morton_order(surface: Surface, frame: Floats) -> Surface:
    """The surface with its vertices along a Z-shaped curve, and its triangles by their first."""
    bits = (surface.vertices * ((2**MORTON_BITS - 1) / frame.max())).astype(np.int64)
    for shift, mask in SPREADS:
        bits = (bits | bits << shift) & mask
    order = np.argsort(bits @ [1, 2, 4], kind="stable")
    ranks = np.empty(len(order), np.int32)
    ranks[order] = np.arange(len(order))
    triangles = ranks[surface.triangles]
    rows = np.argsort(triangles[:, 0], kind="stable")
    return Surface(
        surface.vertices.take(order, 0), triangles.take(rows, 0), surface.cells.take(rows, 0)
    )


def box_tree(surface: Surface) -> BoxTree:
    nodes = 2 * len(surface.triangles)
    tree = BoxTree(np.empty((nodes, 6), np.float32), np.empty(nodes, np.int64))
    _fill_tree(surface, tree)
    return tree


@kernel
def _fill_tree(surface: Surface, tree: BoxTree) -> None:
    n = len(surface.triangles)
    for t in range(n):
        tree.faces[n + t] = signed(surface.cells[t, 0]) << 32 | signed(surface.cells[t, 1]) % 2**32
        for column, bound in enumerate(bounds_of(surface, t)):
            tree.boxes[n + t, column] = bound
    for node in range(n - 1, 0, -1):
        is_alike = tree.faces[2 * node] == tree.faces[2 * node + 1]
        tree.faces[node] = tree.faces[2 * node] if is_alike else MIXED
        for column in range(6):
            tree.boxes[node, column] = min(
                tree.boxes[2 * node, column], tree.boxes[2 * node + 1, column]
            )


@inline
def _span(surface: Surface, t: int, axis: int) -> tuple[float, float]:
    a, b, c = surface.triangles[t, 0], surface.triangles[t, 1], surface.triangles[t, 2]
    p, q, r = surface.vertices[a, axis], surface.vertices[b, axis], surface.vertices[c, axis]
    return np.float32(min(p, q, r)), np.float32(-max(p, q, r))  # type: ignore[return-value]


@inline
def bounds_of(surface: Surface, t: int) -> Bounds:
    x, y, z = _span(surface, t, 0), _span(surface, t, 1), _span(surface, t, 2)
    return x[0], y[0], z[0], x[1], y[1], z[1]


@inline
def union(a: Bounds, b: Bounds) -> Bounds:
    low = min(a[0], b[0]), min(a[1], b[1]), min(a[2], b[2])
    return low[0], low[1], low[2], min(a[3], b[3]), min(a[4], b[4]), min(a[5], b[5])


@inline
def overlaps(tree: BoxTree, node: int, box: Bounds) -> bool:
    x = (tree.boxes[node, 0] <= -box[3]) & (box[0] <= -tree.boxes[node, 3])
    y = (tree.boxes[node, 1] <= -box[4]) & (box[1] <= -tree.boxes[node, 4])
    return x & y & (tree.boxes[node, 2] <= -box[5]) & (box[2] <= -tree.boxes[node, 5])


@inline
def find_overlaps(tree: BoxTree, box: Bounds, face: int, found: Integers) -> int:
    """List the triangles whose boxes overlap one, but for those of a face, and count them.

    The search is breadth first, with `found` as its queue, so that no branch depends on a box.
    """
    n, head, tail = len(tree.faces) // 2, 0, 1
    found[0] = 1
    while head < tail and found[head] < n:
        for node in (2 * found[head], 2 * found[head] + 1):
            found[tail] = node
            tail += overlaps(tree, node, box) & ((tree.faces[node] != face) | (face == MIXED))
        head += 1
    for slot in range(tail - head):  # Nodes are queued in rising order, so only leaves are left.
        found[slot] = found[head + slot] - n
    return tail - head


@inline
def refit(tree: BoxTree, t: int, box: Bounds) -> None:
    """Give a triangle a new box, and widen those above it."""
    node = len(tree.faces) // 2 + t
    for column in range(6):
        tree.boxes[node, column] = box[column]
    has_grown = True
    while has_grown and node > 1:
        node, has_grown = node >> 1, False
        for column in range(6):
            has_grown |= box[column] < tree.boxes[node, column]
            tree.boxes[node, column] = min(tree.boxes[node, column], box[column])
