"""Prescribed areas and label fitting: their exactness, their time, and robustness to noise."""

import warnings
from collections.abc import Iterator
from functools import partial

import numpy as np
from numpy.typing import NDArray
from ortools.graph.python.min_cost_flow import SimpleMinCostFlow
from scipy import ndimage

from gbpd import Diagram
from gbpd.segmentation import balance, fit_labels, optimal_power_slic, slic_clusters
from tests.hard_diagrams import steel_grains
from tests.support import DATA, pixel_centres

from .common import photo_paths, print_table, race, read, ten_photos
from .evaluation.methods import METHODS
from .evaluation.report import noise_table
from .evaluation.studies import NOISE_CELLS, Setting, averaged, score_photo

N_CELLS = 500
COST_UNIT = 1e-4  # of power: OR-Tools takes whole numbers
STEEL_FRAME = (950, 1052)  # a megapixel, in the scan's proportions


def areas_of(diagram: Diagram) -> NDArray[np.int64]:
    return np.bincount(diagram.labels().ravel(), minlength=len(diagram))


def costs_of(diagram: Diagram, points: NDArray[np.float64], cells: NDArray) -> NDArray[np.float64]:
    offsets = points - diagram.sites[cells]
    return np.einsum("pi,pij,pj->p", offsets, diagram.matrices[cells], offsets)


def windowed_flow(diagram: Diagram, clusters: NDArray[np.int32]) -> float:
    """OR-Tools' least cost where, as in the paper, cells keep to their clusters' bounding boxes."""
    k, numbers = len(diagram), np.arange(clusters.size).reshape(clusters.shape)
    windows = [numbers[box].ravel() for box in ndimage.find_objects(clusters + 1)]
    pixels, cells = np.concatenate(windows), np.repeat(np.arange(k), list(map(len, windows)))
    costs = costs_of(diagram, pixel_centres(clusters.shape).reshape(-1, 2)[pixels], cells)
    flow = SimpleMinCostFlow()
    flow.add_arcs_with_capacity_and_unit_cost(
        cells, k + pixels, np.ones_like(cells), np.rint(costs / COST_UNIT).astype(np.int64)
    )
    supplies = np.append(np.bincount(clusters.ravel()), np.full(clusters.size, -1))
    flow.set_nodes_supplies(np.arange(len(supplies)), supplies)
    assert flow.solve() == flow.OPTIMAL
    return flow.optimal_cost() * COST_UNIT


def exactness() -> Iterator[list[object]]:
    errors = []
    for path in photo_paths():
        photo = read(path)
        with warnings.catch_warnings(record=True, action="always") as ties:
            diagram = optimal_power_slic(photo, N_CELLS)
        error = np.abs(areas_of(diagram) - np.bincount(slic_clusters(photo, N_CELLS).ravel()))
        assert error.any() == bool(ties)
        errors.append(error)
    every = np.concatenate(errors)
    exact = sum(not error.any() for error in errors)
    yield [f"{exact} of {len(errors)}", f"{np.count_nonzero(every)} of {len(every):,}", every.max()]


def against_or_tools() -> Iterator[list[object]]:
    laps = []
    for photo in ten_photos()[::2]:
        ours = partial(optimal_power_slic, photo, N_CELLS, workers=1)
        diagram = ours()
        theirs = partial(windowed_flow, diagram, slic_clusters(photo, N_CELLS))
        points = pixel_centres(diagram.shape).reshape(-1, 2)
        assert costs_of(diagram, points, diagram.labels().ravel()).sum() <= theirs() * (1 + 1e-5)
        laps.append(race(ours) + race(theirs, rounds=1))
    our_time, their_time = np.mean(laps, axis=0)
    yield [f"{1000 * our_time:.0f}", f"{1000 * their_time:.0f}", f"1/{their_time / our_time:.0f}"]


def steel_problem(unit_determinant: bool) -> tuple[Diagram, NDArray[np.int64]]:
    """A cell for each grain's ellipse, and the grains' areas scaled to fill the frame."""
    path = DATA / "grains" / "steel_grain_table.txt"
    diagram, areas = steel_grains(path).resized(STEEL_FRAME), np.loadtxt(path)[:, 5]
    if unit_determinant:
        scales = np.sqrt(np.linalg.det(diagram.matrices))[:, None, None]
        diagram = Diagram(diagram.sites, diagram.matrices / scales, shape=STEEL_FRAME)
    ends = np.rint(np.cumsum(areas) / areas.sum() * np.prod(STEEL_FRAME))
    return diagram, np.diff(ends, prepend=0).astype(np.int64)


def steel() -> Iterator[list[object]]:
    for name, unit_determinant in (("the ellipses", False), ("scaled to determinant 1", True)):
        diagram, areas = steel_problem(unit_determinant)
        assert (areas_of(balance(diagram, areas)) == areas).all()
        yield [name, f"{race(partial(balance, diagram, areas), rounds=1)[0]:.2f}"]


def grain_map() -> Iterator[list[object]]:
    grains = np.load(DATA / "grains" / "ebsd_grains.npz")["grains"]
    for effort in (1, 2, 5, 7):
        fit = partial(fit_labels, grains, effort=effort)
        right = np.unique(grains)[fit().labels()] == grains
        yield [effort, f"{right.mean():.2%}", f"{race(fit, rounds=1)[0]:.3f}"]


def noise(variances: tuple[float, ...] = (0, 0.01, 0.1)) -> str:
    methods = [method for method in METHODS if method.name in ("Power-SLIC", "SLIC", "fast-slic")]
    settings = [Setting(NOISE_CELLS, variance) for variance in variances]
    sheets = [score_photo(path, methods, settings) for path in photo_paths()]
    return noise_table(averaged(sheets), variances)


if __name__ == "__main__":
    print_table(["Photos with all areas exact", "Cells off by ties", "At most, px"], exactness())
    print_table(["Optimal Power-SLIC, ms", "OR-Tools, windowed, ms", "Ratio"], against_or_tools())
    print_table(["Matrices of 4,587 steel grains", "balance, s"], steel())
    print_table(["fit_labels at effort", "Pixels reproduced", "s"], grain_map())
    print(f"\nPenalised boundary recall (and cells) on all photos:\n\n{noise()}")
