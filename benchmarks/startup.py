"""How long a new process takes: importing, help, a short job, and the first run ever.

With a git revision as its argument, that revision's first runs are the peers. Its dependencies must
be installed too.
"""

import os
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from PIL import Image

from benchmarks.common import DATA, draw_svg, photo_paths, print_table, read
from gbpd.segmentation import metrics, power_slic, read_image

ROOT = Path(__file__).parents[1]
ROUNDS, FIRST_ROUNDS = 7, 3


def seconds(folder: Path, *arguments: str | Path, source: Path = ROOT) -> float:
    """The wall-clock time of Python with these arguments, and all compiled code in `folder`."""
    environment = os.environ | {
        "NUMBA_CACHE_DIR": str(folder / "kernels"),
        "PYTHONPYCACHEPREFIX": str(folder / "bytecode"),
    }
    environment.pop("PYTHONDONTWRITEBYTECODE", None)
    command = [sys.executable, *arguments]
    start = time.perf_counter()
    subprocess.run(command, env=environment, cwd=source, check=True, capture_output=True)
    return time.perf_counter() - start


def first_vectorize(folder: Path, image: Path, source: Path) -> float:
    shutil.rmtree(folder / "kernels", ignore_errors=True)
    taken = seconds(folder, "-m", "gbpd", "vectorize", image, "-o", folder / "a.svg", source=source)
    pixels = read(image)
    drawn = draw_svg((folder / "a.svg").read_text(), *pixels.shape[1::-1])
    assert metrics.psnr(pixels, drawn) > 20
    return taken


def first_runs(folder: Path, revision: str | None) -> Iterator[list[object]]:
    photo, logo = photo_paths()[0], folder / "logo.png"
    svg = min((DATA / "drawings" / "logos").glob("*.svg")).read_text()
    Image.fromarray(draw_svg(svg, 256, 256)).save(logo)
    sources = [ROOT]
    if revision:
        archive = subprocess.check_output(["git", "archive", "--prefix=peer/", revision], cwd=ROOT)
        subprocess.run(["tar", "-x"], input=archive, cwd=folder, check=True)
        sources.append(folder / "peer")
    for name, image in ("A photo", photo), ("A logo", logo):
        # The first lap leaves bytecode, as an install does.
        laps = [
            [first_vectorize(folder, image, each) for each in sources]
            for _ in range(1 + FIRST_ROUNDS)
        ]
        times = np.median(laps[1:], axis=0)
        yield [name, f"{times[0]:.1f}", f"{times[0] / times[-1]:.2f}" if revision else ""]


def later_runs(folder: Path) -> Iterator[list[object]]:
    path = photo_paths()[0]
    segment = ("-m", "gbpd", "segment", path, "-o", folder / "labels.png")
    seconds(folder, *segment)
    assert np.array_equal(read_image(folder / "labels.png"), power_slic(read(path)).labels())
    cases = {
        "`python -c pass`": ("-c", "pass"),
        "`import gbpd`": ("-c", "import gbpd"),
        "`gbpd --help`": ("-m", "gbpd", "--help"),
        "`import numba`": ("-c", "import numba"),
        "`gbpd segment`, 481×321": segment,
        "`gbpd vectorize`, 481×321": ("-m", "gbpd", "vectorize", path, "-o", folder / "a.svg"),
    }
    for name, case in cases.items():
        yield [name, f"{statistics.median(seconds(folder, *case) for _ in range(ROUNDS)):.2f}"]


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        peer = sys.argv[1] if sys.argv[1:] else None
        print_table(("The first `gbpd vectorize`", "s", "Ratio"), first_runs(Path(scratch), peer))
        print_table(("New process", "s"), later_runs(Path(scratch)))
