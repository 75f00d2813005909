"""Train the subpixel network from its seed, and write its weights into the package.

It takes 80 minutes on one core, and 8 GB of memory. With a folder's name, the examples are
kept there, along with the weights as they stand.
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
from .examples import examples_of
from .model import Subpixels

SEED, SCENES, STEPS = 0, 8000, 42_000
BATCH_PIXELS = 1 << 14
CROPS = {0.75: 32, 1.0: 48}  # by progress: many small ones teach faster, large ones further
EASIEST = 0.01  # This is added to a crop's loss under its root, so that a blank one counts little.


def train(folder: Path) -> None:
    evidence, coverage = stored_examples(folder, examples_of, range(SEED, SEED + SCENES))
    torch.set_num_threads(1)
    torch.manual_seed(SEED)
    model, rng = Subpixels(), np.random.default_rng(SEED)

    def loss_at(progress: float) -> Tensor:
        crop = next(side for until, side in CROPS.items() if progress <= until)
        chosen = rng.integers(len(evidence), size=BATCH_PIXELS // crop**2)
        top, left = rng.integers(SIDE - crop + 1, size=2)
        box = np.s_[:, top : top + crop, left : left + crop]
        odds, true = model(evidence[box][chosen].float()), coverage[box][chosen] / 255
        losses = functional.binary_cross_entropy_with_logits(odds, true, reduction="none")
        # Even the true coverage has a loss, where an edge crosses a subpixel.
        least = torch.special.entr(true) + torch.special.entr(1 - true)
        # The root keeps the pictures that are beyond repair from drowning the others.
        return ((losses - least).mean((1, 2, 3)) + EASIEST).sqrt().mean()

    recipe = f"python -m training.subpixels: seed {SEED}, {SCENES} scenes"
    descend(model, loss_at, STEPS, recipe, folder / "subpixels.npz")
    shutil.copy(folder / "subpixels.npz", ROOT / "gbpd" / "_networks")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        train(Path(sys.argv[1] if sys.argv[1:] else scratch))
