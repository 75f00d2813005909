"""Train the restoring network from its seed, and write its weights into the package.

It takes about an hour on a processor with bfloat16, and 3 GB of memory. With a folder's name,
the examples are kept there, along with the weights as they stand.
"""

import shutil
import sys
import tempfile
from pathlib import Path

import numpy as np
import torch
from torch import Tensor
from torch.nn import functional

from ..art import SIDE
from ..descent import ROOT, descend, stored_examples
from ..unet import fold
from .examples import examples_of
from .model import Restorer

SEED, DRAWINGS, STEPS = 0, 6000, 30_000
BATCH_PIXELS = 1 << 16
CROPS = {0.5: 32, 0.8: 48, 1.0: 64}  # by progress: many small ones teach faster, large ones further
SHRUNK_BLUR = 0.95  # pixels: softer pictures are shrunk before use, so they are shown less often
LEVEL = 1 / 255
QUANTILE = 0.65  # This share of the errors should be under the noise that the network gives.


def random_batch(rng: np.random.Generator, examples: list[Tensor], crop: int) -> list[Tensor]:
    """Crops, all of them turned or mirrored in one way."""
    chances = np.where(examples[3] < SHRUNK_BLUR, 1, 0.25)
    chosen = rng.choice(len(chances), BATCH_PIXELS // crop**2, p=chances / chances.sum())
    top, left = rng.integers((SIDE - crop) // 2 + 1, size=2)
    axes, is_transposed = [axis for axis in (1, 2) if rng.random() < 0.5], rng.random() < 0.5

    def cropped(pictures: Tensor) -> Tensor:
        step = 2 * pictures.shape[1] // SIDE
        rows, columns = (slice(step * at, step * (at + crop // 2)) for at in (top, left))
        crops = pictures[:, rows, columns][chosen].flip(axes)
        return (crops.transpose(1, 2) if is_transposed else crops).contiguous() * LEVEL

    return [*map(cropped, examples[:3]), examples[3][chosen].float()]


def loss_of(
    model: Restorer, progress: float, worn: Tensor, true: Tensor, photo: Tensor, blur: Tensor
) -> Tensor:
    with torch.autocast("cpu", torch.bfloat16):
        change, fields = model(worn)
    errors, axes = (worn + change - true) / LEVEL, (1, 2, 3)
    # Squared errors place the edges. Absolute ones and their slopes make flat colour flat, but
    # they come in gradually, since at first they would hold the network to changing nothing.
    absolute = sum(
        each.abs().mean(axes) for each in (errors, errors.diff(dim=1), errors.diff(dim=2))
    )
    size = (errors.square().mean(axes) + 10 * 0.01**progress).sqrt() + progress * absolute
    # The root keeps the pictures that are beyond repair from drowning the others.
    restoring = (size + 3).sqrt().mean()

    # The noise is the logarithm of a quantile of the error that is left, in levels.
    left = (fold(errors.detach()).square().mean(dim=-1) * (4 / 3) + 0.25**2).sqrt()
    excess = left.log() - fields[..., 0]
    noise = torch.maximum(QUANTILE * excess, (QUANTILE - 1) * excess).mean()
    blocks = fold(true).unflatten(-1, (4, 4))
    edges = (blocks.amax(dim=3) - blocks.amin(dim=3)).amax(dim=-1).clamp(max=0.25) * (1 - photo)
    width = (edges * (fields[..., 1] - blur.log()[:, None, None]).abs()).sum() / (edges.sum() + 1)
    kind = functional.binary_cross_entropy_with_logits(fields[..., 2], photo)
    return restoring + 0.08 * noise + 0.04 * width + 0.06 * kind


def train(folder: Path) -> None:
    examples = stored_examples(folder, examples_of, range(SEED, SEED + DRAWINGS))
    torch.set_num_threads(1)
    torch.manual_seed(SEED)
    model, rng = Restorer(), np.random.default_rng(SEED)

    def loss_at(progress: float) -> Tensor:
        crop = next(side for until, side in CROPS.items() if progress <= until)
        return loss_of(model, progress, *random_batch(rng, examples, crop))

    recipe = f"python -m training.restorer: seed {SEED}, {DRAWINGS} drawings"
    descend(model, loss_at, STEPS, recipe, folder / "restorer.npz")
    shutil.copy(folder / "restorer.npz", ROOT / "gbpd" / "_networks")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        train(Path(sys.argv[1] if sys.argv[1:] else scratch))
