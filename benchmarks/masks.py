"""`measure_labels` beside `regionprops_table` on one thread, and its growth with the objects."""

import time
from functools import partial

import numpy as np
import tifffile
from skimage.measure import regionprops_table

from benchmarks.common import peak_memory, print_table, race
from gbpd.export import measure_labels
from tests.support import DATA

COUNTED = ["label", "area", "intensity_mean"]
SETS = {
    "Counts and means": COUNTED,
    "With perimeter, solidity and Feret": [*COUNTED, "perimeter", "solidity", "feret_diameter_max"],
}


def nuclei(tiles):
    """The mask of 125 nuclei and its image, so many times along each side."""
    mask, image = (tifffile.imread(DATA / "masks" / f"nuclei{end}.tif") for end in ("_mask", ""))
    whole = np.zeros(np.multiply(mask.shape, tiles), np.uint32)
    for n, tile in enumerate(t for row in np.vsplit(whole, tiles) for t in np.hsplit(row, tiles)):
        tile[mask > 0] = mask[mask > 0] + np.uint32(n) * mask.max()
    return whole, np.tile(image, (tiles, tiles))


def beside_regionprops():
    for name, columns in SETS.items():
        ours = partial(measure_labels, *nuclei(4), columns, workers=1)
        theirs = partial(regionprops_table, *nuclei(4), columns)
        found, expected = ours(), theirs()
        assert all(np.allclose(found[column], expected[column]) for column in COUNTED)
        seconds = race(ours, theirs)
        yield name, *(f"{each:.3f}" for each in seconds), f"{seconds[0] / seconds[1]:.2f}"


def growth():
    for tiles in 9, 29:
        pair, start = nuclei(tiles), time.perf_counter()
        count = len(measure_labels(*pair, workers=1)["label"])
        assert count == 125 * tiles**2
        seconds = time.perf_counter() - start
        yield f"{count:,}", f"{1e3 * seconds / count:.2f}", f"{peak_memory():.2f}"


if __name__ == "__main__":
    print_table(["2,000 nuclei", "gbpd, s", "regionprops, s", "Ratio"], beside_regionprops())
    print_table(["Objects, all columns", "ms each", "GB, with the input"], growth())
