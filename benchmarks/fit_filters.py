"""Fit the filter bank of `upscale`, and write it to `export/_upscaling/filters.npz`.

`python -m benchmarks.fit_filters` takes BSDS500 `train`, the art and random lettering, shrinks and
spoils them in the usual ways, and minimises the squared error.
"""

import io
import string
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from PIL import Image, ImageDraw, ImageFont

from benchmarks import common
from benchmarks.common import Pixels
from gbpd._images.observation.degradation import estimate_degradation
from gbpd._runtime import Singles
from gbpd.export._upscaling import filters
from gbpd.export._upscaling.filters import FACTOR, TAPS, FilterBank
from tests.support import ROOT

RESPONSES, MIXTURES, FILTERS = 160, 128, 160  # the widths of the bank's layers
COPIES = 8  # of each picture, each spoilt in its own way
PATCHES = 2000  # from each copy
KERNELS = {"BOX": 0.5, "BICUBIC": 0.27, "LANCZOS": 0.1, "HAMMING": 0.06, "BILINEAR": 0.07}  # shares
COMPRESSED, NOISY = 0.35, 0.08  # shares of the copies
QUALITIES = 40, 96  # of JPEG
MOST_NOISE = 10.0  # levels
LEAST_ERROR = 0.02  # of white: easier pictures get no more weight than those with this error
STEPS, BATCH = 16_000, 2048
RATE = 6e-3  # of learning, at its peak; it falls to 0 in a line
WARM_UP = 200  # steps in which it rises, while the optimiser knows too little
DECAY = 0.01  # of the weights, for each unit of rate
MOMENTUM, MEMORY = 0.95, 0.99  # Adam's β₁ and β₂
REFRESH = 40  # steps between eigenbases, which are slow to find

rng = np.random.default_rng(0)


class Examples(NamedTuple):
    features: Singles
    patches: Singles
    details: Singles
    """What the bank should make of the patches."""


def originals() -> Iterator[Pixels]:
    photos = list(map(common.read, common.photo_paths("train")))
    for _ in range(COPIES):
        yield from photos
        for picture in common.art(int(rng.integers(200, 600))).values():
            yield picture[..., rng.permutation(3)]
        yield from (lettering() for _ in range(12))


def lettering() -> Pixels:
    """Lines of text as on a screen, with an inverted box."""
    paper, ink = rng.permutation([rng.integers(160, 300, 3), rng.integers(-40, 130, 3)]).tolist()
    image, top = Image.new("RGB", (480, 320), tuple(paper)), 0
    pen = ImageDraw.Draw(image)
    pen.rounded_rectangle(np.sort(rng.integers(0, 320, 4)).tolist(), 12, tuple(ink[::-1]))
    while top < image.height:
        size = int(rng.integers(36, 90))
        text = "".join(rng.choice(list(string.printable[:76] + string.ascii_lowercase * 2), 30))
        font = ImageFont.load_default(size)
        pen.text((0, top), text, tuple(ink), font, stroke_width=int(rng.random() < 0.3))
        top += size + 5
    return np.array(image)


def spoilt(large: Pixels) -> Pixels:
    kernel = Image.Resampling[rng.choice(list(KERNELS), p=list(KERNELS.values()))]
    size = large.shape[1] // FACTOR, large.shape[0] // FACTOR
    small = np.array(Image.fromarray(large).resize(size, kernel))
    if rng.random() < NOISY:
        noise = rng.normal(0, rng.uniform(0, MOST_NOISE), (*small.shape[:2], rng.choice([1, 3])))
        small = (small + noise).round().clip(0, 255).astype(np.uint8)
    if rng.random() < COMPRESSED:
        quality = int(rng.integers(*QUALITIES))
        Image.fromarray(small).save(file := io.BytesIO(), "jpeg", quality=quality)
        small = np.array(Image.open(file))
    return small


def examples_of(large: Pixels) -> Examples:
    """Patches of a random crop, weighted so that a decibel counts the same in every picture."""
    large = large[rng.integers(32) :, rng.integers(32) :]
    height, width = len(large) // FACTOR, large.shape[1] // FACTOR
    large = large[: FACTOR * height, : FACTOR * width]
    values = spoilt(large) / np.float32(255)
    degradation = estimate_degradation(values)
    values = degradation.restored(values)
    blocks = (large / np.float32(255)).reshape(height, FACTOR, width, FACTOR, 3)
    details = (blocks - values[:, None, :, None]).transpose(4, 0, 2, 1, 3).reshape(3, -1, FACTOR**2)
    patches = filters.patches_of(filters.windows_of(values))
    chosen = rng.permutation(np.flatnonzero(patches.any(axis=(0, 2))))[:PATCHES]
    patches, details = patches[:, chosen], details[:, chosen]
    patches, details = filters.principal(patches, patches), filters.principal(details, patches)
    weight = 1 / np.hypot(details.std(), LEAST_ERROR)
    return Examples(filters.features_of(patches, degradation), weight * patches, weight * details)


def first_bank(examples: Examples) -> FilterBank:
    """The best linear filter, and random others that as yet add nothing."""

    def random(rows: int, columns: int) -> Singles:
        return rng.standard_normal((rows, columns), np.float32) / rows**0.5

    return FilterBank(
        edges=random(examples.features.shape[1], RESPONSES),
        mixing=random(RESPONSES, MIXTURES),
        gating=random(MIXTURES, FILTERS),
        filters=random(TAPS, FILTERS),
        patterns=np.zeros((FILTERS, FACTOR**2), np.float32),
        linear=np.linalg.lstsq(examples.patches[::20], examples.details[::20])[0],
    )


def batch_of(examples: Examples) -> Examples:
    """Random examples, all turned and mirrored in one random way, and half of them negated."""
    chosen, way = rng.integers(len(examples.patches), size=BATCH), int(rng.integers(8))
    features, patches, details = (each[chosen] for each in examples)
    taps = filters.square_symmetry(2 * filters.REACH + 1, way)
    features[:, :TAPS] = features[:, taps]
    features[::2, :TAPS] *= -1
    return Examples(features, patches[:, taps], details[:, filters.square_symmetry(FACTOR, way)])


def gradient(bank: FilterBank, batch: Examples) -> FilterBank:
    """Of half the squared error, by the chain rule."""
    responses, mixtures, gains = bank.layers(batch.features)
    outputs = batch.patches @ bank.filters
    errors = bank.detail(batch.patches, gains) - batch.details
    by_product = errors @ bank.patterns.T
    by_gain = by_product * outputs
    by_mixture = by_gain @ bank.gating.T * (mixtures > 0)
    by_response = by_mixture @ bank.mixing.T * np.sign(responses)
    return FilterBank(
        edges=batch.features.T @ by_response,
        mixing=abs(responses).T @ by_mixture,
        gating=mixtures.T @ by_gain,
        filters=batch.patches.T @ (by_product * gains),
        patterns=(outputs * gains).T @ errors,
        linear=batch.patches.T @ errors,
    )


class Soap:
    """Adam in the eigenbases of a matrix's gradients: Vyas et al., "SOAP" (2024)."""

    def __init__(self, matrix: Singles) -> None:
        self.mean, self.square = np.zeros_like(matrix), np.zeros_like(matrix)
        self.covariances = [np.zeros((side, side), np.float32) for side in matrix.shape]

    def direction(self, slope: Singles, step: int) -> Singles:
        if step % (REFRESH // 10) == 0:
            for covariance, each in zip(self.covariances, (slope, slope.T)):
                covariance += 0.05 * (each @ each.T - covariance)
        if step % REFRESH == 0:
            self.left, self.right = (np.linalg.eigh(each)[1] for each in self.covariances)
        self.mean += (1 - MOMENTUM) * (slope - self.mean)
        self.square += (1 - MEMORY) * ((self.left.T @ slope @ self.right) ** 2 - self.square)
        turned = self.left.T @ self.mean @ self.right / (np.sqrt(self.square) + 1e-3)
        return self.left @ turned @ self.right.T


def fitted(examples: Examples) -> FilterBank:
    bank = first_bank(examples)
    optimisers = list(map(Soap, bank))
    for step in range(STEPS):
        rate = RATE * min(step / WARM_UP, 1 - step / STEPS)
        for matrix, slope, optimiser in zip(bank, gradient(bank, batch_of(examples)), optimisers):
            matrix -= rate * (optimiser.direction(slope, step) + DECAY * matrix)
    return bank


if __name__ == "__main__":
    bank = fitted(Examples(*map(np.concatenate, zip(*map(examples_of, originals())))))
    halves = {name: matrix.astype(np.float16) for name, matrix in bank._asdict().items()}
    np.savez(ROOT / "export" / "_upscaling" / "filters.npz", allow_pickle=False, **halves)
