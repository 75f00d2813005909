"""What the benchmarks share: their inputs, a fair clock and their tables.

Run one from the project's root, as in `python -m benchmarks.power_slic`, on an idle machine.
`GBPD_DATA` names the folder that holds `bsds500/` and the other data sets.
"""

import sys
import time
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray
from PIL import Image

from tests.support import DATA, draw_svg

Pixels = NDArray[np.uint8]


def photo_paths(split: str = "val", root: Path = DATA / "bsds500") -> list[Path]:
    paths = sorted((root / "images" / split).glob("*.jpg"), key=lambda path: path.name)
    if not paths:
        sys.exit(f"no photos in {root / 'images' / split}; set GBPD_DATA")
    return paths


def read(path: Path) -> Pixels:
    return np.array(Image.open(path).convert("RGB"))


def ten_photos(split: str = "val") -> list[Pixels]:
    """Every tenth photo of `val`; for tuning, ten of `train`."""
    paths = photo_paths(split)
    return [read(path) for path in paths[:: len(paths) // 10]]


def truths(photo: Path) -> list[NDArray[Any]]:
    """The segmentations that come with a BSDS500 photo."""
    import scipy.io

    path = photo.parents[2] / "groundTruth" / photo.parent.name / f"{photo.stem}.mat"
    return [each["Segmentation"][0, 0] for each in scipy.io.loadmat(path)["groundTruth"][0]]


def large_photo() -> Pixels:
    """A 12-megapixel phone photo."""
    import pillow_heif

    return np.array(pillow_heif.open_heif(DATA / "formats" / "phone_display_p3.heic"))


def art(size: int = 512) -> dict[str, Pixels]:
    """The emoji and flags, drawn `size` pixels wide on white."""
    paths = sorted((DATA / "art").glob("*.svg"))
    return {path.stem: draw_svg(path.read_text(), size, size) for path in paths}


def race(*contenders: Callable[[], object], rounds: int = 5) -> list[float]:
    """Each contender's median time in seconds. They take turns, after one round to warm up."""
    times = np.empty((rounds + 1, len(contenders)))
    for lap in times:
        for lane, contender in enumerate(contenders):
            start = time.perf_counter()
            contender()
            lap[lane] = time.perf_counter() - start
    return np.median(times[1:], axis=0).tolist()


def peak_memory() -> float:
    """This process's peak in GB, on Linux. `getrusage` would count the parent's too."""
    return int(Path("/proc/self/status").read_text().split("VmHWM:")[1].split()[0]) * 1024 / 1e9


def print_table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Print a Markdown table, each row as soon as it is known."""
    print("\n| " + " | ".join(header) + " |\n" + "|---" * len(header) + "|", flush=True)
    for row in rows:
        print("| " + " | ".join(map(str, row)) + " |", flush=True)
