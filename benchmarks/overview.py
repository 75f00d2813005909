"""Each feature through Python, the command and the app, on a small and a large input.

This is for finding the worst gap in speed, so each is timed once, after a run to warm up. The other
benchmarks measure the quality that goes with these times.
"""

import io
import subprocess
import sys
import tempfile
import time
import urllib.request
from functools import partial
from pathlib import Path

import numpy as np
import tifffile
import vtracer
from fast_slic.avx2 import SlicAvx2
from PIL import Image
from skimage import data
from skimage.measure import regionprops_table

from benchmarks.common import DATA, draw_svg, print_table, read
from benchmarks.masks import SETS, nuclei
from gbpd.export import encode, measure_labels, to_svg, upscale
from gbpd.segmentation import power_slic, vectorize
from tests.app import served

COLUMNS = SETS["With perimeter, solidity and Feret"]


def traced(path):
    return to_svg(vectorize(path))


def vtraced(path):
    return vtracer.Config().convert_bytes(path.read_bytes())


def by_lanczos(path):
    with Image.open(path) as image:
        return np.array(image.resize((2 * image.width, 2 * image.height), Image.Resampling.LANCZOS))


def as_webp(path):
    Image.open(path).reduce(8).save(file := io.BytesIO(), "WEBP", method=6)
    return file.getvalue()


# Each has its inputs, its command, the same in Python, and a peer.
FEATURES = {
    "Drawing, vtracer": ("art", "vectorize -f svg", traced, vtraced),
    "Photo as SVG, vtracer": ("photo", "vectorize -f svg", traced, vtraced),
    "Doubling, Lanczos": ("photo", "upscale -f png", partial(upscale, scale=2), by_lanczos),
    "Superpixels, fast-slic": (
        "photo",
        "segment -f png",
        lambda path: power_slic(path, 500).labels(),
        lambda path: SlicAvx2(num_components=500).iterate(read(path)),
    ),
    "500 bytes, WebP": ("photo", "encode -b 500", partial(encode, max_bytes=500), as_webp),
    "Masks, `regionprops`": (
        "mask",
        f"measure --columns {','.join(name for name in COLUMNS if name != 'intensity_mean')}",
        partial(measure_labels, columns=[name for name in COLUMNS if name != "intensity_mean"]),
        lambda path: regionprops_table(tifffile.imread(path), None, COLUMNS[:2] + COLUMNS[3:]),
    ),
}


def inputs_in(folder):
    """Files of each kind by their sides: one to warm up with, a small one and a large one."""
    svg = max((DATA / "drawings" / "emoji").glob("*.svg")).read_text()
    photo = Image.fromarray(data.retina())
    arrays = {
        "art": [draw_svg(svg, side, side) for side in (128, 256, 2048)],
        "photo": [np.array(photo.resize((side, side))) for side in (128, 256, 1400)],
        "mask": [nuclei(tiles)[0] for tiles in (2, 1, 4)],
    }
    files = {kind: {} for kind in arrays}
    for kind, pair in arrays.items():
        for pixels in pair:
            path = folder / f"{kind}-{len(pixels)}.{'tif' if kind == 'mask' else 'png'}"
            Image.fromarray(pixels).save(path)
            files[kind][len(pixels)] = path
    return files


def seconds(work, *arguments):
    start = time.perf_counter()
    assert len(work(*arguments)) > 0
    return time.perf_counter() - start


def by_command(command, path):
    name, *options = command.split()
    return subprocess.check_output([sys.executable, "-m", "gbpd", name, path, *options, "-o", "-"])


def by_app(address, command, path):
    with urllib.request.urlopen(f"{address}api/{command.split()[0]}", path.read_bytes()) as answer:
        return answer.read()


def rows(folder, address):
    files = inputs_in(folder)
    for name, (kind, command, ours, peer) in FEATURES.items():
        ways = [ours, partial(by_command, command), partial(by_app, address, command), peer]
        ways[2] = ways[2] if command.startswith(("vectorize", "upscale")) else None
        (_, first), *others = files[kind].items()  # The app would remember a file that it has seen.
        for way in filter(None, ways):
            way(first)
        for side, path in others:
            times = [way and seconds(way, path) for way in ways]
            yield name, side, *("" if each is None else f"{each:.2g}" for each in times)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch, served(cwd=scratch) as (_, address):
        header = "Job and peer", "Side", "Python", "Command", "App", "Peer"
        print_table(header, rows(Path(scratch), address))
