"""Give the parts of a drawing that are too thin to cut, or to weed, to their neighbours.

A region's morphological opening is all that a disc of the least width can reach. What is left over
is a corner, which stays, or else an island, a neck or a whisker. Those are cut off straight across
their mouths, so every other edge keeps its curve.
"""

from typing import Any

import numpy as np
import shapely
from scipy import ndimage

from gbpd import Drawing, InputError
from gbpd._planar import (
    NO_SEGMENT,
    OUTSIDE,
    PlanarMap,
    along_frame,
    blossom,
    components,
    conics,
    copy_of,
    inlaid,
    line_map,
    measures,
    outline_cells,
    plurality,
    shifted,
    sides_of,
    split_evenly,
    subdivided,
)
from gbpd._runtime import Flags, Floats, Integers, Message, Option, Points
from gbpd._values import map_of, numbered_paints, paper_of, repainted, unit_rgba

FLATNESS = 0.003  # Polygons may miss their curves by this share of the disc's radius.
FINEST = 1e-4  # A width counts as at least this share of the longer side, which bounds the work.
SPARE = 0.012  # The disc reaches this share further, or it would leave slivers of error.
OVERSHOOT = 0.03  # A cut runs past each end by this share of the radius, so that it surely crosses.
# What the disc misses is a corner if its rim is at most so many times as long as its mouth. That
# holds for a tip of 18°, and for a stub that is 1.75 times as long as it is wide.
SLENDEREST_CORNER = 4.5
SQUARES_PER_WIDTH = 8  # Neighbours share a part on a grid with so many squares to the least width.
MOST_SQUARES = 1500  # That grid has at most so many squares a side.
ROUNDS = 4  # Giving parts away can leave others thin, though fewer each time.


def without_thin_parts(drawing: Drawing, width: float) -> Drawing:
    """The drawing without parts and gaps under `width` pixels wide. Corners stay sharp."""
    if width > min(drawing.shape):
        raise _nothing_left()
    corner, radius = complex(*drawing.shape[::-1]), max(width, FINEST * max(drawing.shape)) / 2
    for _ in range(ROUNDS):
        areas = _areas(drawing, radius)
        cores = shapely.buffer(areas, -radius, quad_segs=16)
        if shapely.is_empty(cores[~paper_of(drawing)]).all():
            raise _nothing_left()
        cuts = _mouths(areas, cores, radius)
        if len(cuts.arcs) == 0 and not shapely.is_empty(cores).any():
            break
        planar, sources = subdivided(map_of(drawing), cuts, corner)
        parts = outline_cells(planar, len(sources), corner, FLATNESS * radius).geometries()
        shapely.prepare(cores)
        # The paper's margin can be thin within the frame, since it goes on beyond that.
        is_margin = paper_of(drawing)[sources] & (along_frame(planar, len(sources)) > 0)
        is_thin = ~shapely.intersects(cores[sources], parts) & ~is_margin
        drawing = _given_away(drawing, planar, sources, is_thin, width)
    return drawing


def without_specks(drawing: Drawing, length: float) -> Drawing:
    """The drawing without the marks that are shorter than `length`, and no nearer to another."""
    paper, polygons = paper_of(drawing), drawing.polygons()
    marks = np.flatnonzero(~paper)
    low, high = measures.cell_bounds(map_of(drawing), len(drawing))
    small = marks[np.hypot(*(high - low)[marks].T) < length]
    near = shapely.STRtree(polygons[marks]).query(polygons[small], "dwithin", length)[0]
    is_speck = np.isin(np.arange(len(drawing)), small[np.bincount(near, minlength=len(small)) == 1])
    if is_speck[marks].all():
        return drawing  # Its lines are all too short, and are refused as that.
    return _given_away(drawing, map_of(drawing), np.arange(len(drawing)), is_speck, length)


def _nothing_left() -> InputError:
    return InputError(Message("all of the drawing is thinner than ", Option("min_width")))


def _areas(drawing: Drawing, radius: float) -> Any:
    """The regions as polygons. The paper goes on beyond the frame."""
    areas, frame = drawing.polygons(FLATNESS * radius), shapely.box(0, 0, *drawing.shape[::-1])
    outer = paper_of(drawing) & (along_frame(map_of(drawing), len(drawing)) > 0)
    areas[outer] = shapely.union(areas[outer], frame.buffer(3 * radius, join_style="mitre") - frame)
    return areas


def _mouths(areas: Any, cores: Any, radius: float) -> PlanarMap:
    """A cut across each opening by which a neck or a whisker joins the rest of its region."""
    thick = np.flatnonzero(~shapely.is_empty(cores))
    opened = shapely.buffer(cores[thick], (1 + SPARE) * radius, quad_segs=16)
    missed, within = shapely.get_parts(shapely.difference(areas[thick], opened), return_index=True)
    rings, parts = shapely.get_rings(shapely.orient_polygons(missed), return_index=True)
    pairs, rows = shapely.get_coordinates(rings, return_index=True)
    is_side = np.diff(rows, append=-1) == 0
    points, rows = pairs @ [1, 1j], rows[is_side]
    tails, heads, regions = points[is_side], np.roll(points, -1)[is_side], within[parts[rows]]

    shapely.prepare(opened)
    beyond = (tails + heads) / 2 - 1e-6j * radius * np.exp(1j * np.angle(heads - tails))
    is_mouth = shapely.contains_xy(opened[regions], beyond.real, beyond.imag)
    offsets, closed = np.searchsorted(rows, np.arange(len(rings) + 1)), np.ones(len(rings), bool)
    opens, shuts = (is_mouth & ~is_mouth[shifted(offsets, closed, n)] for n in (-1, 1))
    lengths = abs(heads - tails)
    mouths, rims, counts = (
        np.bincount(parts[rows], each, len(missed))
        for each in (lengths * is_mouth, lengths * ~is_mouth, opens)
    )
    is_cut = ((counts > 1) | (rims > SLENDEREST_CORNER * mouths))[parts[rows]]
    firsts, lasts = np.flatnonzero(opens & is_cut), np.flatnonzero(shuts & is_cut)
    # A mouth that spans the start of its ring shuts at the ring's first such place.
    after = np.searchsorted(lasts, firsts)
    wraps = np.append(rows[lasts], -1)[after] != rows[firsts]
    lasts = lasts[np.where(wraps, np.searchsorted(rows[lasts], rows[firsts]), after)]
    extra = OVERSHOOT * radius * np.exp(1j * np.angle(heads[lasts] - tails[firsts]))
    nodes, numbers = np.append(tails[firsts] - extra, heads[lasts] + extra), np.arange(len(firsts))
    return line_map(nodes, numbers, numbers + len(firsts), *[thick[regions[firsts]]] * 2)


def _given_away(
    drawing: Drawing, planar: PlanarMap, sources: Integers, is_thin: Flags, width: float
) -> Drawing:
    """The drawing in which each thin part of a map goes to the nearest other paint that is thick.

    `sources` has the drawing's region for each part.
    """
    paints = numbered_paints(drawing.colors, drawing.gradients)
    sources = np.unique(paints, return_index=True)[1][paints][sources]
    inner = np.flatnonzero(planar.arcs["right"] != OUTSIDE)
    left, right = sides_of(planar.arcs)[inner].T
    clusters = components(len(sources), *np.array([left, right])[:, is_thin[left] & is_thin[right]])
    is_rim = (is_thin[left] != is_thin[right]) & (sources[left] != sources[right])
    thin, thick = np.where(is_thin[left], [left, right], [right, left])[:, is_rim]
    rims = PlanarMap(planar.nodes, planar.arcs[inner[is_rim]])
    lengths = measures.arc_lengths(rims)
    lined, takers = plurality(clusters[thin], sources[thick], lengths)
    winners = np.full(len(sources), -1)
    winners[lined] = takers
    given = np.where(is_thin & (winners[clusters] >= 0), winners[clusters], sources)

    is_shared = np.isin(clusters, clusters[thin][sources[thick] != given[thin]])
    if is_shared.any():
        rims.arcs["left"] = rims.arcs["right"] = sources[thick]
        rims = PlanarMap(rims.nodes, rims.arcs[is_shared[thin]])
        nearest, owners = _nearest_rims(rims, lengths[is_shared[thin]], drawing.shape, width)
        planar, parts = inlaid(planar, is_shared, nearest, complex(*drawing.shape[::-1]))
        given = np.append(given, owners)[parts]
    gradients = [drawing.gradients[n] for n in given.tolist()]
    return repainted(drawing, unit_rgba(drawing, drawing.colors)[given], gradients, planar=planar)


def _nearest_rims(
    rims: PlanarMap, lengths: Floats, shape: tuple[int, ...], width: float
) -> tuple[PlanarMap, Integers]:
    """The Voronoi diagram of some arcs' labels, traced from a grid, and each cell's label."""
    from gbpd.segmentation import trace_labels

    side = max(width / SQUARES_PER_WIDTH, max(shape) / MOST_SQUARES)
    rows, columns = grid = np.ceil(np.divide(shape, side)).astype(np.int64)
    chords = split_evenly(rims, (2 * lengths / side).astype(np.int64))
    points: Points = blossom(conics(chords), 0.5, 0.5)[0]
    y = (points.imag * rows / shape[0]).astype(np.int64).clip(0, rows - 1)
    x = (points.real * columns / shape[1]).astype(np.int64).clip(0, columns - 1)
    seeds = np.full(grid, -1)
    seeds[y, x] = chords.arcs["left"]
    nearest = ndimage.distance_transform_edt(seeds < 0, return_distances=False, return_indices=True)
    cells = trace_labels(seeds[tuple(nearest)], detail=1).resized(shape)
    nodes, arcs = map_of(cells).nodes, copy_of(map_of(cells).arcs)
    arcs["segment"] = NO_SEGMENT  # The numbers would name the drawing's curves.
    return PlanarMap(nodes, arcs), np.array(cells.source_labels)
