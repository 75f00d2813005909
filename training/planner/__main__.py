"""Train the planning network from its seed, and write its weights into the package.

It takes about an hour and a half, and 8 GB of memory. With a folder's name, the examples are kept
there, along with the weights as they stand.
"""

import shutil
import sys
import tempfile
from pathlib import Path

import numpy as np
import torch
from torch import Tensor
from torch.nn import functional

from gbpd._networks import SUBJECTS

from ..descent import ROOT, descend, stored_examples
from .examples import examples_of
from .model import Planner

SEED, SCENES, STEPS, BATCH = 0, 10_000, 5000, 24
DOUBT = 0.02  # This share of each label is spread over all subjects, since some scenes fit two.


def random_batch(rng: np.random.Generator, examples: list[Tensor]) -> list[Tensor]:
    """Some examples, all of them turned or mirrored in one way."""
    chosen = rng.choice(len(examples[0]), BATCH)
    thumbnails, photos, subjects = (each[chosen] for each in examples)
    axes, is_transposed = [axis for axis in (1, 2) if rng.random() < 0.5], rng.random() < 0.5

    def turned(maps: Tensor) -> Tensor:
        return (maps.transpose(1, 2) if is_transposed else maps).flip(axes).contiguous() / 255

    return [turned(thumbnails), turned(photos), subjects]


def loss_of(model: Planner, thumbnails: Tensor, photos: Tensor, subjects: Tensor) -> Tensor:
    odds, places = model(thumbnails)
    whole = functional.cross_entropy(odds[:, : len(SUBJECTS)], subjects, label_smoothing=DOUBT)
    return whole + functional.binary_cross_entropy_with_logits(places, photos)


def train(folder: Path) -> None:
    examples = stored_examples(folder, examples_of, range(SEED, SEED + SCENES))
    torch.set_num_threads(1)
    torch.manual_seed(SEED)
    model, rng = Planner(), np.random.default_rng(SEED)

    def loss_at(_: float) -> Tensor:
        return loss_of(model, *random_batch(rng, examples))

    recipe = f"python -m training.planner: seed {SEED}, {SCENES} scenes"
    descend(model, loss_at, STEPS, recipe, folder / "planner.npz")
    shutil.copy(folder / "planner.npz", ROOT / "gbpd" / "_networks")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        train(Path(sys.argv[1] if sys.argv[1:] else scratch))
