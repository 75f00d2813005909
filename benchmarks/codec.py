"""The .gbpd codec beside WebP, AVIF, JPEG, bare AV1 and ThumbHash. Each part takes some minutes.

Each peer gets the downscale (Lanczos both ways) and quality with the best PSNR whose whole file
fits the budget. "The peer" is the best of the three for each image. Bare AV1 is AVIF tuned for
PSNR, of which only the payload counts.
"""

import argparse
import functools
import io
import time
from bisect import bisect_right
from collections.abc import Callable, Sequence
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
BARE_AV1 = PEERS["AVIF"] | {"advanced": {"tune": "psnr"}}
BARE_BUDGETS = 100, 500, 2000
PLACEHOLDER_BUDGETS = 32, 100, 200
THUMBHASH_SIDE = 100  # pixels: the most that it takes
PARTS = "photos", "bare", "placeholders", "art", "storage", "times"
QUALITIES = range(101)
LANCZOS = Image.Resampling.LANCZOS


class Score(NamedTuple):
    psnr: float
    ssim: float
    n_bytes: float


NO_FILE = Score(np.nan, np.nan, np.nan)
Scores = dict[str, list[Score]]
"""For each codec, a score at each budget."""


def score(drawn: Pixels, image: Pixels, n_bytes: int) -> Score:
    return Score(psnr(drawn, image), structural_similarity(drawn, image, channel_axis=-1), n_bytes)


def our_scores(image: Pixels, budgets: Sequence[int], effort: int) -> list[Score]:
    files = [encode(image, budget, effort=effort) for budget in budgets]
    assert all(len(data) <= budget for data, budget in zip(files, budgets))
    return [score(rasterize(decode(data), workers=1), image, len(data)) for data in files]


def payload_size(avif: bytes) -> int:
    """The bytes in the `mdat` box. A box starts with its size and its name, in four bytes each."""
    size = int.from_bytes(avif[:4])
    return size - 8 if avif[4:8] == b"mdat" else payload_size(avif[size:])


def peer_scores(
    image: Pixels, budgets: Sequence[int], name: str, bare: bool = False
) -> list[Score]:
    source = Image.fromarray(image)
    options, size_of = (BARE_AV1, payload_size) if bare else (PEERS[name], len)

    @functools.cache
    def compressed(downscale: float, quality: int) -> bytes:
        size = max(1, round(source.width / downscale)), max(1, round(source.height / downscale))
        file = io.BytesIO()
        source.resize(size, LANCZOS).save(file, name, quality=quality, **options)
        return file.getvalue()

    def enlarged(data: bytes) -> Pixels:
        return np.array(Image.open(io.BytesIO(data)).convert("RGB").resize(source.size, LANCZOS))

    def best(budget: int) -> Score:
        files = []
        for downscale in reversed(DOWNSCALES):
            if size_of(compressed(downscale, QUALITIES[0])) > budget:
                break
            fitting = bisect_right(
                QUALITIES, budget, key=lambda q: size_of(compressed(downscale, q))
            )
            files.append(compressed(downscale, QUALITIES[max(fitting - 1, 0)]))
        data = max(files, key=lambda data: psnr(enlarged(data), image), default=None)
        return NO_FILE if data is None else score(enlarged(data), image, size_of(data))

    return [best(budget) for budget in budgets]


def image_scores(image: Pixels, budgets: Sequence[int], effort: int) -> Scores:
    peers = {name: peer_scores(image, budgets, name) for name in PEERS}
    winners = [max(each, key=lambda s: np.nan_to_num(s.psnr)) for each in zip(*peers.values())]
    return {"gbpd": our_scores(image, budgets, effort), "the peer": winners} | peers


def bare_scores(image: Pixels, budgets: Sequence[int], effort: int) -> Scores:
    av1 = peer_scores(image, budgets, "AVIF", bare=True)
    return {"gbpd": our_scores(image, budgets, effort), "the peer": av1}


def mean_scores(
    images: Sequence[Pixels],
    budgets: Sequence[int],
    effort: int,
    scores_of: Callable[..., Scores] = image_scores,
) -> Scores:
    """Means over the images; NaN where a codec has no file that fits for one of them."""
    with ProcessPoolExecutor() as pool:
        job = functools.partial(scores_of, budgets=budgets, effort=effort)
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


def thumbhash_score(image: Pixels) -> Score:
    from fast_thumbhash import rgba_to_thumb_hash, thumb_hash_to_rgba

    small = Image.fromarray(image).convert("RGBA")
    small.thumbnail((THUMBHASH_SIDE, THUMBHASH_SIDE), LANCZOS)
    data = bytes(rgba_to_thumb_hash(*small.size, small.tobytes()))
    width, height, rgba = thumb_hash_to_rgba(data)
    drawn = Image.frombytes("RGBA", (width, height), bytes(rgba)).convert("RGB")
    return score(np.array(drawn.resize(image.shape[1::-1], LANCZOS)), image, len(data))


def print_placeholders(photos: Sequence[Pixels]) -> None:
    def row(name: str, scores: Sequence[Score], seconds: str) -> list[str]:
        mean = Score(*np.mean(scores, axis=0))
        return [name, f"{mean.n_bytes:.0f} B", f"{mean.psnr:.2f}", f"{mean.ssim:.3f}", seconds]

    rows = [row("ThumbHash", [thumbhash_score(image) for image in photos], "")]
    for budget in PLACEHOLDER_BUDGETS:
        start = time.process_time()
        files = [encode(image, budget, effort=1) for image in photos]
        seconds = (time.process_time() - start) / len(photos)
        scores = [score(rasterize(decode(f)), image, len(f)) for f, image in zip(files, photos)]
        rows.append(row("gbpd, effort 1", scores, f"{seconds:.3f} s"))
    print_table(["Placeholders", "Used", "PSNR, dB", "SSIM", "CPU time to encode"], rows)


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
    parser.add_argument("parts", nargs="*", help=f"of {', '.join(PARTS)}; by default all")
    parser.add_argument("--curves", type=Path, metavar="FOLDER", help="measure only these images")
    parser.add_argument("--budgets", type=int, nargs="+", metavar="BYTES")
    parser.add_argument("--effort", type=int, default=5)
    parser.add_argument("-o", "--output", type=Path, default=Path("out/curves.png"))
    options = parser.parse_args()
    parts = options.parts or (["photos"] if options.curves else PARTS)
    if unknown := set(parts) - set(PARTS):
        parser.error(f"no such part: {', '.join(unknown)}")
    if options.curves:
        paths = sorted(options.curves.iterdir())
        images = [on_white(p) for p in paths if p.suffix.lower() in Image.registered_extensions()]
        if not images:
            parser.error(f"no images in {options.curves}")
    else:
        images = ten_photos()
    rasterize(decode(encode(images[0], 50, effort=1)))  # compiles
    if "photos" in parts:
        budgets = options.budgets or BUDGETS
        scores = mean_scores(images, budgets, options.effort)
        print_scores(str(options.curves or "The ten photos"), scores, budgets)
        options.output.parent.mkdir(parents=True, exist_ok=True)
        draw_curves(scores, budgets, options.output)
        print(f"\nThe curves are in {options.output}.")
    if "bare" in parts:
        budgets = options.budgets or BARE_BUDGETS
        scores = mean_scores(images, budgets, options.effort, bare_scores)
        print_scores("Beside bare AV1", scores, budgets)
    if "placeholders" in parts:
        print_placeholders(images)
    if "art" in parts:
        drawings = list(art().values())
        print_scores("Art", mean_scores(drawings, [ART_BUDGET], options.effort), [ART_BUDGET])
    if "storage" in parts:
        print_storage(images)
    if "times" in parts:
        print_times(images[0], options.effort)


if __name__ == "__main__":
    main()
