"""Power-SLIC on Zarr stores of up to a gigapixel: quality, time and memory."""

import multiprocessing
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import dask.array as da
import numpy as np
import zarr

from gbpd.export import lazy_labels
from gbpd.segmentation import metrics, power_slic

from .common import large_photo, peak_memory, print_table

CHUNK = 2000
PIXELS_PER_CELL = 1024


def write_store(path: Path, side: int) -> None:
    """A square image of crops of one photo."""
    photo, rng = large_photo(), np.random.default_rng(0)
    layout = {"shape": (side, side, 3), "chunks": (CHUNK, CHUNK, 3), "dtype": "u1"}
    store = zarr.create_array(path, **layout, compressors=None, overwrite=True)
    for row, column in np.ndindex(side // CHUNK, side // CHUNK):
        top, left = rng.integers(np.subtract(photo.shape[:2], CHUNK))
        store.blocks[row, column] = photo[top : top + CHUNK, left : left + CHUNK]


def segment(path: Path) -> list[object]:
    """Fit a store and write its labels. Run it in a new process, whose peak memory it reports."""
    image = da.from_zarr(path)
    pixels = image.shape[0] * image.shape[1]
    lazy_labels(power_slic(image[:200, :200])).compute()  # loads the kernels
    start = time.perf_counter()
    diagram = power_slic(image, pixels // PIXELS_PER_CELL)
    fitted = time.perf_counter()
    lazy_labels(diagram).to_zarr(path.with_name("labels.zarr"), overwrite=True)
    done = time.perf_counter()

    corner = zarr.open_array(path.with_name("labels.zarr"))[-50:, -50:]
    centres = np.moveaxis(np.indices((50, 50))[::-1], 0, -1) + image.shape[0] - 49.5
    assert (corner == diagram.locate(centres)).all()
    assert len(diagram) >= 0.98 * pixels / PIXELS_PER_CELL
    figures = fitted - start, done - fitted, (done - start) / pixels * 1e9, peak_memory()
    return [f"{pixels / 1e6:,.0f}", f"{len(diagram):,}", *(f"{figure:.2f}" for figure in figures)]


def measure(side: int) -> list[object]:
    with tempfile.TemporaryDirectory() as folder:
        write_store(path := Path(folder, "image.zarr"), side)
        with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as process:
            return process.submit(segment, path).result()


if __name__ == "__main__":
    photo = large_photo()
    whole, chunked = (
        metrics.psnr(photo, power_slic(image, 12_000).labels())
        for image in (photo, da.from_array(photo, chunks=(1000, 1000, 3)))
    )
    print(f"12 MP, 12,000 cells: {whole:.3f} dB in memory, {chunked:.3f} dB in chunks")
    header = ["Megapixels", "Cells", "Fit, s", "Labels to Zarr, s", "ns a pixel", "Peak, GB"]
    print_table(header, map(measure, (8_000, 16_000, 32_000)))
