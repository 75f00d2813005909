"""Train the enlarging network from its seed, and write its weights into the package.

It takes about 70 minutes on a processor with bfloat16, 8 GB of memory and a C++ compiler. With a
folder's name, the examples are kept there, along with the weights as they stand.
"""

import shutil
import sys
import tempfile
from pathlib import Path

import numpy as np
import torch
from torch import Tensor
from torch.nn import functional

from ..descent import ROOT, descend, stored_examples
from ..unet import fold
from .examples import FACTOR, HISTORIES, SIDE, examples_of
from .model import TO_PLANES, Enlarger

SEED, PICTURES, STEPS = 0, 14_000, 44_000
BATCH_PIXELS = 1 << 14
CROPS = {0.8: 32, 1.0: 48}  # by progress: many small ones teach faster, and large ones further
LEVEL = 1 / 255
RIM_WEIGHT = 0.2  # The outermost pixels of a crop count for this much, as they lack neighbours.
PHOTO_WEIGHT = 3.0  # A decibel is far harder to gain in a photo than in art.
HALF_WEIGHT = 0.3  # The error at twice the size counts for this much beside that at four times.
LEAST_ERROR = 1.0  # levels²: this is added to a crop's mean squared error, lest flat ones decide
FROM_PLANES = torch.linalg.inv(TO_PLANES)
PAIRS = torch.block_diag(*[torch.full((2, 2), 0.5)] * 2)
HALVING = torch.kron(PAIRS, PAIRS)  # This gives each of 4 × 4 pixels the mean of its 2 × 2.


def random_batch(rng: np.random.Generator, examples: list[Tensor], crop: int) -> list[Tensor]:
    """Crops, all of them turned or mirrored in one way."""
    larges, smalls, steps, is_photo = examples
    chosen, copies = rng.integers([len(larges), HISTORIES], size=(BATCH_PIXELS // crop**2, 2)).T
    top, left = rng.integers(SIDE - crop + 1, size=2)
    axes, is_transposed = [axis for axis in (1, 2) if rng.random() < 0.5], rng.random() < 0.5

    def turned(crops: Tensor) -> Tensor:
        crops = crops.flip(axes)
        return (crops.transpose(1, 2) if is_transposed else crops).contiguous()

    rows, columns = (slice(FACTOR * at, FACTOR * (at + crop)) for at in (top, left))
    small = smalls[:, :, top : top + crop, left : left + crop][chosen, copies]
    large = fold(turned(larges[:, rows, columns][chosen]), FACTOR).unflatten(-1, (-1, 4))
    return [
        turned(small),
        large.movedim(-1, 0).contiguous(),
        steps[chosen, copies],
        is_photo[chosen],
    ]


def loss_of(
    model: Enlarger, small: Tensor, large: Tensor, steps: Tensor, is_photo: Tensor
) -> Tensor:
    """The loss takes the fourth root of each crop's error, so that easy crops count too."""
    with torch.autocast("cpu", torch.bfloat16):
        planes = model(small * LEVEL, steps) / LEVEL
    errors = (FROM_PLANES @ planes.flatten(1)).view_as(planes) - large
    halves = errors @ HALVING
    inner = torch.ones(small.shape[1] - 2, small.shape[2] - 2)
    weights = functional.pad(inner, (1, 1, 1, 1), value=RIM_WEIGHT)

    def size(errors: Tensor) -> Tensor:
        # Squared errors place the edges, and absolute ones keep flat colour flat.
        costs = (errors.square() + 2 * errors.abs()).mean(dim=-1).sum(dim=0) / 3
        return ((costs * weights).mean(dim=(1, 2)) + LEAST_ERROR) ** 0.25

    sizes = size(errors) + HALF_WEIGHT * size(halves)
    return (sizes * torch.where(is_photo, PHOTO_WEIGHT, 1)).mean() / PHOTO_WEIGHT


def train(folder: Path) -> None:
    examples = stored_examples(folder, examples_of, range(SEED, SEED + PICTURES))
    torch.set_num_threads(1)
    torch.manual_seed(SEED)
    model, rng = Enlarger(), np.random.default_rng(SEED)
    compiled = torch.compile(loss_of, dynamic=False)

    def loss_at(progress: float) -> Tensor:
        crop = next(side for until, side in CROPS.items() if progress <= until)
        return compiled(model, *random_batch(rng, examples, crop))

    recipe = (
        f"python -m training.enlarger: seed {SEED}, PyTorch {torch.__version__}, {PICTURES} "
        "pictures from generated art, open icons and fonts, and photos from scikit-image and "
        "Debian's lomiri-wallpapers-16.04, mate-backgrounds and plasma-workspace-wallpapers"
    )
    descend(model, loss_at, STEPS, recipe, folder / "enlarger.npz")
    shutil.copy(folder / "enlarger.npz", ROOT / "export" / "_upscaling")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        train(Path(sys.argv[1] if sys.argv[1:] else scratch))
