"""The cells of a volume on Matplotlib's 3-D axes."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from gbpd import Diagram, InputError, Mesh, Mosaic
from gbpd._images import for_display, take_picture
from gbpd._runtime import Flags, Floats, Integers, checks, import_extra
from gbpd._values import regions_of

from .._meshes import unit_normals

TOLERANCE = 1e-3  # This share of the frame's longest side is under a pixel of a full figure.
# Matplotlib's sorting by depth goes visibly wrong for edges beyond this share of the frame.
LONGEST_EDGE = 0.03
# This direction gives each of the frame's sides its own shade.
LIGHT = np.array([1, -2, 3]) / np.sqrt(14)
AMBIENT = 0.6  # A face that is turned away from the light has this brightness.
TINTS = 0.5, 1.0  # Tints in this range are light enough for black lines to show on them.


def plot_solids(
    subject: Diagram | Mosaic,
    ax: Any,
    cells: bool | Sequence[int] | None,
    boundaries: bool,
    sites: bool,
    color: Any,
) -> Any:
    """`plot` of a volume: the outside of the chosen cells, and the lines where its faces meet."""
    art = import_extra("mpl_toolkits.mplot3d.art3d", "plot", "plot")
    diagram, color = regions_of(subject), "black" if color is None else color
    shown, filled = _chosen(cells, len(diagram)), np.iterable(cells) or cells is None or cells
    ax = _solid_axes(ax)
    mesh = diagram.mesh(TOLERANCE * max(diagram.shape))
    first, second = shown[mesh.cells.T]
    drawn = first != second if filled else first | second

    polygons, owners = np.empty((0, 3, 3)), np.empty(0, int)
    if filled:
        outwards = np.where(first[:, None], mesh.triangles, mesh.triangles[:, ::-1])
        polygons, owners = mesh.vertices[outwards[drawn]], np.where(first, *mesh.cells.T)[drawn]
    shades = AMBIENT + (1 - AMBIENT) * (1 + unit_normals(polygons) @ LIGHT) / 2
    paint = np.column_stack([_paint(subject)[owners] * shades[:, None], np.ones(len(owners))])
    # Lines are drawn as triangles of no area, so that they are sorted by depth with the faces.
    if boundaries:
        lines = mesh.vertices[_lines(mesh, drawn)[:, [0, 1, 1]]]
        ink = import_extra("matplotlib.colors", "plot", "plot").to_rgba(color)
        polygons = np.vstack([polygons, lines])
        paint = np.vstack([paint, np.tile(ink, (len(lines), 1))])
    if len(polygons):
        pieces, of = _cut_short(polygons, LONGEST_EDGE * max(diagram.shape))
        style = {"facecolors": paint[of], "edgecolors": paint[of], "linewidths": 0.5}
        # Sorted by their farthest corners, lines come after the triangles that they edge.
        ax.add_collection3d(art.Poly3DCollection(pieces, zsort="max", **style))
    if sites:
        ax.scatter(*diagram.sites[shown[:-1]].T, s=4, color=color, linewidths=0)
    width, height, depth = diagram._frame
    ax.set(xlim=(0, width), ylim=(0, height), zlim=(0, depth), box_aspect=diagram._frame)
    return ax


def _chosen(cells: Any, k: int) -> Flags:
    """Which cells to show. The last entry is for the outside, cell −1."""
    shown = np.zeros(k + 1, bool)
    listed = cells if np.iterable(cells) else range(k)
    shown[[checks.integer("each of cells", i, 0, k - 1) for i in listed]] = True
    return shown


def _solid_axes(ax: Any) -> Any:
    if ax is None:
        figure = import_extra("matplotlib.pyplot", "plot", "plot").gcf()
        ax = figure.gca() if figure.axes else figure.add_subplot(projection="3d")
    if getattr(ax, "name", None) != "3d":
        raise InputError('a volume needs a new figure, or axes made with projection="3d"')
    return ax


def _paint(subject: Diagram | Mosaic) -> Floats:
    """(k, 3) from 0 to 1: a mosaic's colours, or else arbitrary tints."""
    k = len(subject)
    if not isinstance(subject, Mosaic):
        return np.random.default_rng(0).uniform(*TINTS, (k, 3))
    colors = subject.colors.reshape(1, k, -1)
    row = take_picture(colors, channel_axis=-1, value_range=subject.value_range)
    return np.broadcast_to(for_display(row, opaque=True)[0] / 255, (k, 3))


def _lines(mesh: Mesh, drawn: Flags) -> Integers:
    """The ends of the drawn triangles' edges that lie on a triple line or an edge of the frame."""
    from gbpd._spatial import edges_of

    ends, edges = edges_of(mesh.triangles)
    tails, heads = mesh.vertices[ends.T]
    on_sides = (tails == heads) & ((tails == 0) | (tails == mesh.vertices.max(axis=0)))
    sharp = (np.bincount(edges.ravel()) > 2) | (on_sides.sum(axis=1) == 2)
    return ends[sharp & (np.bincount(edges[drawn].ravel(), minlength=len(ends)) > 0)]


def _cut_short(triangles: Floats, longest: float) -> tuple[Floats, Integers]:
    """Halve (t, 3, 3) triangles until no edge is longer. Also says which one each piece is of."""
    sources = np.arange(len(triangles))
    while True:
        lengths = np.linalg.norm(triangles - np.roll(triangles, -1, axis=1), axis=2)
        long = lengths.max(axis=1) > longest
        if not long.any():
            return triangles, sources
        a, b, c = (triangles[long, (lengths[long].argmax(axis=1) + n) % 3] for n in range(3))
        # The halves of a line (a, b, b) are lines too.
        middle, is_line = (a + b) / 2, (lengths[long].min(axis=1) == 0)[:, None]
        apex = np.where(is_line, middle, c)
        halves = np.stack([a, middle, apex], axis=1), np.stack([middle, b, apex], axis=1)
        triangles = np.vstack([triangles[~long], *halves])
        sources = np.concatenate([sources[~long], sources[long], sources[long]])
