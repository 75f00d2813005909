"""The .gbpd codec beside WebP, AVIF and JPEG. With no arguments, about eight minutes on two cores.

Each peer gets the downscale (Lanczos both ways) and quality with the best PSNR whose whole file
fits the budget. "The peer" is the best of the three for each image.
"""

import argparse
import functools
import io
import time
from bisect import bisect_right
from collections.abc import Sequence
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import NamedTuple

import numpy as np
from PIL import Image
from skimage.metrics import structural_similarity

from benchmarks.common import Pixels, art, large_photo, print_table, race, ten_photos
from gbpd.export import decode, encode, rasterize
from gbpd.segmentation import paint, power_slic
from tests.support import psnr

BUDGETS = 250, 500, 1000, 2000, 4000
ART_BUDGET = 500
DOWNSCALES = 1, 1.5, 2, 2.5, 3, 4, 5, 6, 8, 10, 12, 16
PEERS = {"WebP": {"method": 6}, "AVIF": {"max_threads": 1}, "JPEG": {"optimize": True}}
QUALITIES = range(101)
LANCZOS = Image.Resampling.LANCZOS


class Score(NamedTuple):
    psnr: float
    ssim: float
    n_bytes: float


NO_FILE = Score(np.nan, np.nan, np.nan)
Scores = dict[str, list[Score]]
"""For each codec, a score at each budget."""


def score(drawn: Pixels, image: Pixels, data: bytes) -> Score:
    return Score(
        psnr(drawn, image), structural_similarity(drawn, image, channel_axis=-1), len(data)
    )


def our_scores(image: Pixels, budgets: Sequence[int], effort: int) -> list[Score]:
    files = [encode(image, budget, effort=effort) for budget in budgets]
    assert all(len(data) <= budget for data, budget in zip(files, budgets))
    return [score(rasterize(decode(data), workers=1), image, data) for data in files]


def peer_scores(image: Pixels, budgets: Sequence[int], name: str) -> list[Score]:
    source = Image.fromarray(image)

    @functools.cache
    def compressed(downscale: float, quality: int) -> bytes:
        size = max(1, round(source.width / downscale)), max(1, round(source.height / downscale))
        file = io.BytesIO()
        source.resize(size, LANCZOS).save(file, name, quality=quality, **PEERS[name])
        return file.getvalue()

    def enlarged(data: bytes) -> Pixels:
        return np.array(Image.open(io.BytesIO(data)).convert("RGB").resize(source.size, LANCZOS))

    def best(budget: int) -> Score:
        files = []
        for downscale in reversed(DOWNSCALES):
            if len(compressed(downscale, QUALITIES[0])) > budget:
                break
            fitting = bisect_right(QUALITIES, budget, key=lambda q: len(compressed(downscale, q)))
            files.append(compressed(downscale, QUALITIES[max(fitting - 1, 0)]))
        data = max(files, key=lambda data: psnr(enlarged(data), image), default=None)
        return NO_FILE if data is None else score(enlarged(data), image, data)

    return [best(budget) for budget in budgets]


def image_scores(image: Pixels, budgets: Sequence[int], effort: int) -> Scores:
    peers = {name: peer_scores(image, budgets, name) for name in PEERS}
    winners = [max(each, key=lambda s: np.nan_to_num(s.psnr)) for each in zip(*peers.values())]
    return {"gbpd": our_scores(image, budgets, effort), "the peer": winners} | peers


def mean_scores(images: Sequence[Pixels], budgets: Sequence[int], effort: int) -> Scores:
    """Means over the images; NaN where a codec has no file that fits for one of them."""
    with ProcessPoolExecutor() as pool:
        job = functools.partial(image_scores, budgets=budgets, effort=effort)
        results = list(pool.map(job, images))
    return {
        name: [Score(*row) for row in np.mean([result[name] for result in results], axis=0)]
        for name in results[0]
    }


def print_scores(title: str, scores: Scores, budgets: Sequence[int]) -> None:
    rows = (
        [
            f"{budget:,} B",
            f"{ours.n_bytes:,.0f} B",
            f"{ours.psnr:.2f}",
            f"{peer.psnr:.2f}",
            f"{ours.psnr - peer.psnr:+.2f}",
            f"{ours.ssim:.3f}",
            f"{peer.ssim:.3f}",
        ]
        for budget, ours, peer in zip(budgets, scores["gbpd"], scores["the peer"])
    )
    print_table([title, "Used", "PSNR, dB", "The peer's", "Lead", "SSIM", "The peer's"], rows)


def draw_curves(scores: Scores, budgets: Sequence[int], path: Path) -> None:
    from matplotlib.figure import Figure

    figure = Figure(figsize=(10, 4), layout="constrained")
    for axes, measure, label in zip(figure.subplots(1, 2), ("psnr", "ssim"), ("PSNR, dB", "SSIM")):
        for name in ("gbpd", *PEERS):
            axes.plot(budgets, [getattr(s, measure) for s in scores[name]], "o-", label=name)
        axes.set(xscale="log", xlabel="budget, bytes", ylabel=label)
        axes.set_xticks(budgets, [f"{budget:,}" for budget in budgets])
        axes.minorticks_off()
        axes.legend()
    figure.savefig(path, dpi=120)


def print_storage(photos: Sequence[Pixels]) -> None:
    results = []
    for image in photos:
        mosaic = paint(power_slic(image, 500), image)
        data = encode(mosaic)
        loss = psnr(rasterize(mosaic), image) - psnr(rasterize(decode(data)), image)
        results.append((len(data) / len(mosaic), loss))
    summaries = ("mean", np.mean(results, axis=0)), ("worst", np.max(results, axis=0))
    rows = ([name, f"{size:.2f}", f"{loss:.3f}"] for name, (size, loss) in summaries)
    print_table(["Power-SLIC mosaics of 500 cells", "Bytes a cell", "Loss, dB"], rows)


def print_times(photo: Pixels, effort: int) -> None:
    rows = []
    for image in (large_photo(), photo):
        start = time.perf_counter()
        data = encode(image, 1000, effort=effort)
        seconds = time.perf_counter() - start
        rows.append([f"Encode {image.shape[1]}×{image.shape[0]}", f"{seconds:.1f} s"])
    (seconds,) = race(lambda: rasterize(decode(data)), rounds=20)
    print_table(
        ["At 1,000 bytes", "Time"], [*rows, ["Decode and draw it", f"{1e3 * seconds:.1f} ms"]]
    )


def on_white(path: Path) -> Pixels:
    image = Image.open(path).convert("RGBA")
    return np.array(Image.alpha_composite(Image.new("RGBA", image.size, "white"), image))[..., :3]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--curves", type=Path, metavar="FOLDER", help="measure only these images")
    parser.add_argument("--budgets", type=int, nargs="+", default=BUDGETS, metavar="BYTES")
    parser.add_argument("--effort", type=int, default=5)
    parser.add_argument("-o", "--output", type=Path, default=Path("out/curves.png"))
    options = parser.parse_args()
    if options.curves:
        paths = sorted(options.curves.iterdir())
        images = [on_white(p) for p in paths if p.suffix.lower() in Image.registered_extensions()]
        if not images:
            parser.error(f"no images in {options.curves}")
    else:
        images = ten_photos()
    rasterize(decode(encode(images[0], 50, effort=1)))  # compiles
    scores = mean_scores(images, options.budgets, options.effort)
    print_scores(str(options.curves or "The ten photos"), scores, options.budgets)
    options.output.parent.mkdir(parents=True, exist_ok=True)
    draw_curves(scores, options.budgets, options.output)
    if not options.curves:
        drawings = list(art().values())
        print_scores("Art", mean_scores(drawings, [ART_BUDGET], options.effort), [ART_BUDGET])
        print_storage(images)
        print_times(images[0], options.effort)
    print(f"\nThe curves are in {options.output}.")


if __name__ == "__main__":
    main()
