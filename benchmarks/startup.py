"""How long a new process takes: importing, help, a short job, and the first run ever."""

import os
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

from benchmarks.common import draw_svg, photo_paths, print_table, read
from gbpd.segmentation import metrics, power_slic, read_image

ROUNDS = 7


def seconds(*arguments: str | Path, cache: Path) -> float:
    """The wall-clock time of Python with these arguments, and `cache` for all compiled code."""
    environment = os.environ | {"NUMBA_CACHE_DIR": str(cache), "PYTHONPYCACHEPREFIX": str(cache)}
    environment.pop("PYTHONDONTWRITEBYTECODE", None)
    start = time.perf_counter()
    subprocess.run([sys.executable, *arguments], env=environment, check=True, capture_output=True)
    return time.perf_counter() - start


def main(folder: Path) -> None:
    path, cache = photo_paths()[0], folder / "cache"
    photo = read(path)
    vectorize = ("-m", "gbpd", "vectorize", path, "-o", folder / "photo.svg")
    segment = ("-m", "gbpd", "segment", path, "-o", folder / "labels.png")

    seconds("-c", "import numba, scipy.linalg, scipy.ndimage, PIL.Image, typer", cache=cache)
    first = seconds(*vectorize, cache=cache)  # with bytecode, as after an install, but no kernels
    seconds(*segment, cache=cache)
    drawn = draw_svg((folder / "photo.svg").read_text(), *photo.shape[1::-1])
    assert metrics.psnr(photo, drawn) > 20
    assert np.array_equal(read_image(folder / "labels.png"), power_slic(photo).labels())

    cases = {
        "`python -c pass`": ("-c", "pass"),
        "`import gbpd`": ("-c", "import gbpd"),
        "`gbpd --help`": ("-m", "gbpd", "--help"),
        "`import numba`": ("-c", "import numba"),
        "`gbpd segment`, 481×321": segment,
        "`gbpd vectorize`, 481×321": vectorize,
    }
    rows = [
        (name, f"{statistics.median(seconds(*case, cache=cache) for _ in range(ROUNDS)):.2f}")
        for name, case in cases.items()
    ]
    print_table(("New process", "Seconds"), [*rows, ("The first `gbpd vectorize`", f"{first:.1f}")])


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch))
