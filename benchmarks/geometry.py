"""Boundaries, polygons and features beside fast-slic, rasterio and scikit-image."""

import functools

import numpy as np
import rasterio.features
from fast_slic.avx2 import SlicAvx2
from skimage.measure import regionprops_table

import gbpd
from benchmarks.common import Pixels, photo_paths, print_table, race, read, ten_photos
from gbpd.export import features
from gbpd.segmentation import power_slic
from tests.hard_diagrams import TOLERANCES, check_geometry, steel_grains
from tests.support import DATA

N_CELLS = 500
COMMON_COLUMNS = (
    *("label", "area", "area_convex", "perimeter", "centroid", "bbox", "solidity", "orientation"),
    *("axis_major_length", "axis_minor_length", "eccentricity", "intensity_mean", "intensity_std"),
)


def untraced(diagram: gbpd.Diagram) -> gbpd.Diagram:
    """A copy that has yet to trace its boundaries, so that each time includes the tracing."""
    return gbpd.Diagram(diagram.sites, diagram.matrices, diagram.weights, diagram.shape)


def check_coverages() -> None:
    paths = photo_paths()
    for path in paths:
        diagram = power_slic(read(path), N_CELLS)
        for tolerance in (TOLERANCES[0], 0.05, TOLERANCES[-1]):
            check_geometry(diagram, tolerance)
    grains = steel_grains(DATA / "grains" / "steel_grain_table.txt")
    for tolerance in TOLERANCES:
        check_geometry(grains, tolerance)
    print(f"Valid coverages for {len(paths)} photos and for {len(grains):,} steel grains.")


def fast_slic(photo: Pixels, threads: int) -> object:
    return SlicAvx2(num_components=N_CELLS, compactness=10, num_threads=threads).iterate(photo)


def time_photo(photo: Pixels) -> list[float]:
    diagram = power_slic(photo, N_CELLS)
    labels, fine = diagram.labels() + 1, diagram.labels([4 * side for side in diagram.shape])
    tracing = race(
        lambda: untraced(diagram).boundaries(),
        *(functools.partial(fast_slic, photo, threads) for threads in (1, 2)),
    )
    return tracing + race(
        lambda: untraced(diagram).polygons(),
        lambda: list(rasterio.features.shapes(fine)),
        lambda: features(untraced(diagram), photo, workers=1),
        lambda: regionprops_table(labels, photo, COMMON_COLUMNS),
        rounds=3,
    )


def time_growth(photo: Pixels) -> list[float]:
    few, many = power_slic(photo, N_CELLS), power_slic(np.tile(photo, (10, 10, 1)), 100 * N_CELLS)
    return race(lambda: untraced(many).boundaries(), lambda: untraced(few).boundaries())


def main() -> None:
    check_coverages()
    photos = ten_photos()
    trace, slic_1, slic_2, polygons, shapes, table, regionprops = np.mean(
        [time_photo(photo) for photo in photos], axis=0
    )
    many, few = time_growth(photos[0])
    contests = [
        ("`boundaries`", trace, "fast-slic, 1 thread", slic_1),
        ("`boundaries`", trace, "fast-slic, 2 threads", slic_2),
        ("`boundaries`, 100× the cells", many, f"`boundaries`, {N_CELLS} cells", few),
        ("`polygons`", polygons, "`rasterio.features.shapes` at 4×", shapes),
        ("`features`", table, "`regionprops_table`", regionprops),
    ]
    print_table(
        [f"{N_CELLS} cells, one thread", "ms", "Beside", "ms", "Ratio"],
        (
            (ours, f"{1e3 * time:.1f}", peer, f"{1e3 * theirs:.1f}", f"{time / theirs:.2f}")
            for ours, time, peer, theirs in contests
        ),
    )


if __name__ == "__main__":
    main()
