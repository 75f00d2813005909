"""From points on the edges to a map of fitted arcs."""

from gbpd._planar import PlanarMap
from gbpd._runtime import Points

from .breaks import find_breaks
from .conics import path_arcs
from .junctions import connected_map, junction_places
from .ovals import find_ovals
from .paths import Paths
from .splines import fit_splines, pin_ends

ACCURACY = 1e-5  # of the frame's longer side, within which conics follow a cubic
COARSEST_ACCURACY = 0.02  # pixels


def fit_curves(paths: Paths, nodes: Points, corner: complex, workers: int | None) -> PlanarMap:
    """A map of inks, whose arcs may cross. `nodes` holds the places of the paths' junctions."""
    accuracy = min(ACCURACY * max(corner.real, corner.imag), COARSEST_ACCURACY)
    paths, breaks = find_breaks(paths, workers)
    splines = fit_splines(paths, breaks, workers)
    ovals = find_ovals(paths, splines.costs)
    arcs = path_arcs(splines, ovals, paths.offsets, accuracy)
    if (paths.junctions >= 0).any():
        nodes = junction_places(paths, arcs, nodes, corner)
        pin_ends(paths, splines, nodes, workers)
        arcs = path_arcs(splines, ovals, paths.offsets, accuracy)
    return connected_map(paths, arcs, nodes)
