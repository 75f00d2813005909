"""What files go through: resampling, blur, sharpening, noise, palettes and lossy formats."""

import io
from collections.abc import Callable, Sequence

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray
from PIL import Image, ImageFilter
from PIL.Image import Resampling
from scipy import ndimage

from .art import SIDE, log_uniform

Step = Callable[[Generator, Image.Image], Image.Image]

SMOOTH = Resampling.BICUBIC, Resampling.LANCZOS, Resampling.BILINEAR, Resampling.HAMMING
BAYER = np.array([[0, 8, 2, 10], [12, 4, 14, 6], [3, 11, 1, 9], [15, 7, 13, 5]]) / 16 - 15 / 32


def worn(rng: Generator, drawing: Image.Image) -> Image.Image:
    """A large RGB or RGBA drawing at the size of an example, after a random history.

    It is rendered, perhaps saved and resized, and then saved. The tracer shrinks a blurred image
    before it restores it, so some histories end with that.
    """
    shrunk = rng.random() < 0.18
    last = round(SIDE * rng.uniform(1.2, 3)) if shrunk else SIDE
    if rng.random() < (0.75 if shrunk else 0.35):
        first = SIDE * log_uniform(rng, 0.4, 1.3) if shrunk else SIDE * log_uniform(rng, 0.25, 1.8)
        image = _rendered(rng, drawing, round(first))
        image = perhaps(rng, image, {sharpened: 0.08, saved: 0.55})
        image = _resized(rng, image, last)
    else:
        image = _rendered(rng, drawing, last)
    chances = {blurred: 0.5 if shrunk else 0.18, sharpened: 0.17, mottled: 0.2, saved: 0.75}
    return perhaps(rng, image, chances).resize((SIDE, SIDE), Resampling.LANCZOS)


def perhaps(rng: Generator, image: Image.Image, chances: dict[Step, float]) -> Image.Image:
    for step, chance in chances.items():
        image = step(rng, image) if rng.random() < chance else image
    return image


def _rendered(rng: Generator, drawing: Image.Image, side: int) -> Image.Image:
    """The drawing shrunk by averaging, by a usual filter, or with little or no anti-aliasing."""
    way = rng.random()
    if way < 0.07:
        samples = int(rng.choice([1, 1, 2]))
        return drawing.resize((samples * side,) * 2, Resampling.NEAREST).reduce(samples)
    if way < 0.45:
        factor = round(drawing.width / side)
        return drawing.resize((factor * side,) * 2, Resampling.BICUBIC).reduce(factor)
    return drawing.resize((side, side), SMOOTH[rng.choice(4, p=[0.3, 0.45, 0.15, 0.1])])


def _resized(rng: Generator, image: Image.Image, side: int) -> Image.Image:
    kernel = (*SMOOTH, Resampling.NEAREST)[rng.choice(5, p=[0.42, 0.25, 0.22, 0.04, 0.07])]
    if image.mode == "RGBA" and rng.random() < 0.2:  # A careless program ignores alpha here.
        return Image.merge("RGBA", [band.resize((side, side), kernel) for band in image.split()])
    return image.resize((side, side), kernel)


def filtered(image: Image.Image, change: ImageFilter.Filter) -> Image.Image:
    mode = "RGBa" if image.mode == "RGBA" else "RGB"
    return image.convert(mode).filter(change).convert(image.mode)


def blurred(rng: Generator, image: Image.Image) -> Image.Image:
    sigma = log_uniform(rng, 0.35, 1.6 if rng.random() < 0.8 else 3.5)
    return filtered(image, ImageFilter.GaussianBlur(sigma))


def sharpened(rng: Generator, image: Image.Image) -> Image.Image:
    radius, percent = log_uniform(rng, 0.6, 3), round(log_uniform(rng, 40, 220))
    return filtered(image, ImageFilter.UnsharpMask(radius, percent, int(rng.choice([0, 0, 3]))))


def mottled(rng: Generator, image: Image.Image) -> Image.Image:
    """Noise of up to three grain sizes, in grey or in colour."""
    pixels, strength = np.array(image, np.float32), log_uniform(rng, 0.7, 6)
    for sigma in (rng.uniform(0, 1.5), rng.uniform(1.5, 6), rng.uniform(6, 30)):
        if rng.random() < (0.85 if sigma < 1.5 else 0.4):
            field = _smooth_noise(rng, max(image.size), sigma, int(rng.choice([1, 3])))
            field = field[: image.height, : image.width]
            pixels[..., :3] += strength * rng.uniform(0.4, 1) * field
    return Image.fromarray(pixels.round().clip(0, 255).astype(np.uint8))


def _smooth_noise(rng: Generator, side: int, sigma: float, channels: int) -> NDArray[np.float64]:
    """Noise with a standard deviation of 1. Coarse noise is made small and enlarged."""
    step = max(1, int(sigma / 1.5))
    count = max(-(-side // step), 24)
    field = ndimage.gaussian_filter(
        rng.normal(size=(channels, count, count)), sigma / step, axes=(1, 2)
    )
    planes = (Image.fromarray(np.float32(plane / field.std())) for plane in field)
    large = (plane.resize((step * count,) * 2, Resampling.BICUBIC) for plane in planes)
    return np.dstack([np.asarray(plane)[:side, :side] for plane in large])


def saved(rng: Generator, image: Image.Image) -> Image.Image:
    return encoded(rng, image, (0.62, 0.15, 0.03, 0.2))[0]


def encoded(
    rng: Generator, image: Image.Image, chances: Sequence[float]
) -> tuple[Image.Image, list[int] | None]:
    """After JPEG, WebP, AVIF or a palette, by these chances if it is opaque, and any luma table.

    The image is moved first, so that the blocks of a lossy format start anywhere.
    """
    chances = [0, 0.35, 0.05, 0.6] if image.mode == "RGBA" else chances
    kind = rng.choice(["jpeg", "webp", "avif", "palette"], p=chances)
    if kind == "palette":
        return _paletted(rng, image), None
    (top, left), quality = rng.integers(0, 16, 2), round(rng.triangular(25, 82, 98))
    moved = Image.fromarray(np.pad(image, [(top, 0), (left, 0), (0, 0)], "edge"))
    options = {
        "jpeg": {"subsampling": int(rng.choice([0, 1, 2], p=[0.2, 0.05, 0.75]))},
        "webp": {"method": 3},
        "avif": {"speed": 9, "max_threads": 1},
    }
    moved.save(file := io.BytesIO(), kind, quality=quality, **options[kind])
    opened = Image.open(file)
    table = opened.quantization[0] if kind == "jpeg" else None
    return opened.convert(image.mode).crop((left, top, *moved.size)), table


def _paletted(rng: Generator, image: Image.Image) -> Image.Image:
    """The image in an adaptive or a fixed palette, by error diffusion, ordered dither or none."""
    way, colors = rng.random(), round(log_uniform(rng, 8, 64))
    if image.mode == "RGBA" and way < 0.7:
        return image.quantize(2 * colors, Image.Quantize.FASTOCTREE).convert("RGBA")
    opaque, way = image.convert("RGB"), rng.random()
    if way < 0.15:
        step = 255 / rng.integers(4, 16)
        pattern = np.tile(BAYER, (max(image.size) // 4 + 1,) * 2)[
            : image.height, : image.width, None
        ]
        levels = step * np.round(np.asarray(opaque) / step + pattern)
        result = Image.fromarray(levels.round().clip(0, 255).astype(np.uint8))
    elif way < 0.55:
        result = opaque.convert("P", palette=Image.Palette.WEB).convert("RGB")
    elif way < 0.8:  # The palette was chosen for a larger picture, so it lacks the exact inks.
        palette = Image.new("P", (1, 1))
        chosen = np.reshape(opaque.quantize(colors).getpalette(), (-1, 3))
        jitter = rng.normal(0, rng.uniform(2, 14), (2 * len(chosen), 3))
        chosen = np.vstack([chosen, chosen]) + jitter
        palette.putpalette(chosen.clip(0, 255).astype(np.uint8).tobytes())
        result = opaque.quantize(palette=palette).convert("RGB")
    else:
        result = opaque.quantize(colors).convert("RGB")
    if image.mode == "RGBA":  # GIF has one bit of alpha.
        result.putalpha(image.getchannel("A").point(lambda alpha: 255 * (alpha > 127)))
    return result
