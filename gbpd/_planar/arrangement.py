"""A valid planar map from arcs that were fitted one by one, and so may cross.

The arcs cut the frame into faces: their arrangement. Each arc claims a label for either side, and
each face takes the label that most of its boundary claims. So a sliver that has turned inside out
goes to a neighbour, and whatever the arcs do, the result is a partition of the frame.
"""

import numpy as np

from .._runtime import Flags, Floats, Integers
from .bezier import blossom, cross
from .crossings import with_crossings
from .map import (
    OUTSIDE,
    PlanarMap,
    conics,
    copy_of,
    frame_map,
    reverse,
    side_by_side,
    sides_of,
    without_spare_nodes,
)
from .polygons import enclosing_shells
from .rings import reversed_step
from .snapping import RESOLUTION, snap
from .trails import components, end_nodes, link_trails, owners

# This share of the frame's longer side cannot be seen, yet is far above what polygons must resolve.
REACH = 2.0**-24
MOST_ROUNDS = 8  # Snapping can make arcs cross anew, though it hardly ever does.


def arrange(loose: PlanarMap, corner: complex, blank: int) -> tuple[PlanarMap, Integers]:
    """The map of the connected regions that have one label, and the label of each.

    `loose` needs no arcs along the frame. `blank` is the label if it has none at all.
    """
    return dissolved(*_labelled_faces(loose, corner, blank))


def subdivided(planar: PlanarMap, cuts: PlanarMap, corner: complex) -> tuple[PlanarMap, Integers]:
    """A map with its regions parted along some cuts, and the region that each part was in.

    A cut names its region on either side. Whatever of it parts nothing is left out.
    """
    inner = PlanarMap(planar.nodes, planar.arcs[planar.arcs["right"] != OUTSIDE])
    planar, faces, labels = _labelled_faces(side_by_side([inner, cuts]), corner, 0)
    planar, parts = dissolved(planar, faces, np.arange(len(labels)))
    return planar, labels[parts]


def _labelled_faces(
    loose: PlanarMap, corner: complex, blank: int
) -> tuple[PlanarMap, Integers, Integers]:
    """The arrangement, the faces beside each of its arcs, and their labels."""
    whole = side_by_side([loose, frame_map(corner, OUTSIDE)])
    planar, _ = _distinct(_noded(_with_numbered_sides(whole), corner))
    faces, claims = _faces(planar, corner), sides_of(whole.arcs).ravel()[sides_of(planar.arcs)]
    return planar, faces, _voted(planar, faces, claims, blank)


def inlaid(
    ground: PlanarMap, is_window: Flags, inlay: PlanarMap, corner: complex
) -> tuple[PlanarMap, Integers]:
    """A map whose windows show another, as far as that reaches: an overlay of the two.

    Also each region's label, in which the inlay's cells are counted on from the ground's.
    """
    whole = side_by_side([ground, inlay])
    noded = _noded(_with_numbered_sides(whole), corner)
    planar, places = _distinct(noded)
    faces, claims = _faces(planar, corner), sides_of(whole.arcs).ravel()[sides_of(noded.arcs)]
    is_ground = noded.arcs["left"] < 2 * len(ground.arcs)

    def labels_in(is_own: Flags) -> Integers:
        """Each face's region in one of the maps, whose regions run on across the other's arcs."""
        is_open = (faces != OUTSIDE).all(axis=1)
        is_open[places[is_own]] = False
        regions = components(faces.max() + 1, *faces[is_open].T)
        sides = np.append(regions, OUTSIDE)[faces[places]]
        labels = _voted(noded, sides, np.where(is_own[:, None], claims, OUTSIDE), OUTSIDE)
        return labels.take(regions, mode="clip")  # Some numbers belong to no face.

    under, over = labels_in(is_ground), labels_in(~is_ground)
    shows = is_window[under] & (over != OUTSIDE)
    return dissolved(planar, faces, np.where(shows, len(is_window) + over, under))


def _voted(planar: PlanarMap, faces: Integers, claims: Integers, blank: int) -> Integers:
    """For each face, the label that most of its boundary claims. Both are given by side of arc."""
    start, _, end, _ = conics(planar)
    counted = (faces != OUTSIDE) & (claims != OUTSIDE)
    lengths = np.broadcast_to(abs(end - start)[:, None], faces.shape)
    labels = np.full(faces.max() + 1, blank)
    voted, winners = plurality(faces[counted], claims[counted], lengths[counted])
    labels[voted] = winners
    return labels


def plurality(groups: Integers, votes: Integers, weights: Floats) -> tuple[Integers, Integers]:
    """The groups that occur, and for each the vote with the most weight."""
    span = votes.max(initial=0) + 1
    keys, inverse = np.unique(groups * span + votes, return_inverse=True)
    keys = keys[np.lexsort((-np.bincount(inverse, weights, len(keys)), keys // span))]
    return np.divmod(keys[np.diff(keys // span, prepend=-1) > 0], span)


def _with_numbered_sides(planar: PlanarMap) -> PlanarMap:
    """So the pieces of an arc remember it, and snapping never lets two arcs cancel."""
    arcs = copy_of(planar.arcs)
    arcs["left"], arcs["right"] = np.arange(2 * len(arcs)).reshape(-1, 2).T
    return PlanarMap(planar.nodes, arcs)


def _noded(planar: PlanarMap, corner: complex) -> PlanarMap:
    """The arcs within the frame, which meet only at their ends unless they coincide."""
    extent = max(corner.real, corner.imag)
    reach = REACH * extent
    for attempt in range(MOST_ROUNDS):
        crossed = with_crossings(planar, RESOLUTION * extent)
        if attempt and len(crossed.nodes) == len(planar.nodes):
            break
        middles = blossom(conics(crossed), 0.5, 0.5)[0] - corner / 2
        inside = np.maximum(
            abs(middles.real) - corner.real / 2, abs(middles.imag) - corner.imag / 2
        )
        planar = snap(PlanarMap(crossed.nodes, crossed.arcs[inside <= reach]), corner, reach)
    return planar


def _distinct(planar: PlanarMap) -> tuple[PlanarMap, Integers]:
    """The map with coinciding arcs only once, and the place of each arc in that."""
    arcs = planar.arcs
    keys = np.array([arcs["control"].imag, arcs["control"].real, arcs["head"], arcs["tail"]])
    order, places = np.lexsort(keys), np.empty(len(arcs), np.int64)
    is_first = np.diff(keys[:, order], prepend=-1).any(axis=0)
    places[order] = np.cumsum(is_first) - 1
    return PlanarMap(planar.nodes, arcs.take(order[is_first])), places


def _faces(planar: PlanarMap, corner: complex) -> Integers:
    """(m, 2): the face left and right of each arc, or OUTSIDE."""
    # Chords that do not cross are easier to sort round a node.
    reach = REACH / 16 * max(corner.real, corner.imag)
    nodes, chords = snap(_with_numbered_sides(planar), corner, reach, chords=True)
    tails = end_nodes(chords)
    starts, ends = nodes[tails], nodes[tails[reversed_step(np.arange(len(tails)))]]

    # The face on a step's left goes on along the way out that is next clockwise from the way back.
    order = np.lexsort((np.angle(ends - starts), tails))
    firsts = np.flatnonzero(np.diff(tails[order], prepend=-1))
    before = np.arange(len(order)) - 1
    before[firsts] = np.append(firsts[1:], len(order)) - 1
    partners = np.empty(2 * len(order), np.int64)  # Each step is an arc of its own here.
    partners[2 * reversed_step(order) + 1] = 2 * order[before]
    partners[2 * order[before]] = 2 * reversed_step(order) + 1
    offsets, steps, _ = link_trails(partners)
    steps, rings = steps // 2, owners(offsets)

    origins = starts[steps[offsets[:-1]]][rings]
    areas = np.add.reduceat(cross(starts[steps] - origins, ends[steps] - origins), offsets[:-1])
    # Each connected set of arcs has one outer ring, which is a hole in a face of another set.
    sets = components(len(nodes), chords["tail"], chords["head"])[tails[steps[offsets[:-1]]]]
    by_area = np.lexsort((areas, sets))
    outer = np.diff(sets[by_area], prepend=-1) > 0
    points = np.insert(starts[steps], offsets[1:], origins[offsets[:-1]])
    closed = offsets + np.arange(len(offsets))
    shells = enclosing_shells(
        points, closed, areas, by_area[outer], by_area[~outer], lambda s, h: sets[s] != sets[h]
    )
    faces = np.full(2 * len(planar.arcs), OUTSIDE)
    faces[sides_of(chords).ravel()[steps]] = shells[rings]
    return faces.reshape(-1, 2)


def dissolved(planar: PlanarMap, faces: Integers, labels: Integers) -> tuple[PlanarMap, Integers]:
    """Join the neighbouring faces that have one label. `faces` has those beside each arc."""
    left, right = faces.T
    alike = (faces != OUTSIDE).all(axis=1) & (labels[left] == labels[right])
    merged = np.append(components(len(labels), left[alike], right[alike]), OUTSIDE)[faces]
    kept = merged[:, 0] != merged[:, 1]
    sides, faces = merged[kept], faces[kept]
    inner = sides != OUTSIDE
    _, firsts, sides[inner] = np.unique(sides[inner], return_index=True, return_inverse=True)
    arcs = planar.arcs.compress(kept)
    arcs["left"], arcs["right"] = sides.T
    reverse(arcs, arcs["left"] < arcs["right"])
    return without_spare_nodes(PlanarMap(planar.nodes, arcs)), labels[faces[inner][firsts]]
