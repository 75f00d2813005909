"""Train the restoring network from its seed, and write its weights into the package.

It takes about an hour on a processor with bfloat16, and 3 GB of memory. With a folder's name,
the examples are kept there, along with the weights as they stand.
"""

import sys
import tempfile
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np
import torch
from torch import Tensor
from torch.nn import functional
from torch.optim.swa_utils import AveragedModel, get_ema_multi_avg_fn

from .art import SIDE
from .examples import Example, examples_of
from .model import Restorer, fold

WEIGHTS = Path(__file__).parents[1] / "gbpd" / "_images" / "observation" / "weights.npz"
SEED, DRAWINGS, STEPS = 0, 6000, 30_000
BATCH_PIXELS = 1 << 16
CROPS = {0.5: 32, 0.8: 48, 1.0: 64}  # by progress: many small ones teach faster, large ones further
RATE, WARM_UP = 3e-3, 100  # The rate rises for so many steps, and then falls evenly to 0.
SHRUNK_BLUR = 0.95  # pixels: softer pictures are shrunk before use, so they are shown less often
AVERAGING = 0.995  # The weights that are kept are a running mean, which decays by this each step.
LEVEL = 1 / 255
QUANTILE = 0.65  # This share of the errors should be under the noise that the network gives.
REPORT = 1000  # steps


def stored_examples(folder: Path) -> list[Tensor]:
    """One array for each field of `Example`."""
    if not (path := folder / "examples.npz").exists():
        with ProcessPoolExecutor() as pool:
            found = pool.map(examples_of, range(SEED, SEED + DRAWINGS), chunksize=50)
            fields = zip(*(example for examples in found for example in examples))
            np.savez(path, **dict(zip(Example._fields, map(np.array, fields))))
    with np.load(path) as arrays:
        return [torch.from_numpy(arrays[name]) for name in Example._fields]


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


def save(model: Restorer, path: Path, steps: int) -> None:
    """Each layer is one matrix of its inputs, and then its bias, by its outputs."""
    layers = {
        name: torch.vstack([model.matrix(name).T, model.biases[name]]).detach().half().numpy()
        for name in model.weights
    }
    recipe = f"python -m training: seed {SEED}, {DRAWINGS} drawings, {steps} steps"
    np.savez_compressed(path, recipe=np.array(recipe), **layers)


def train(folder: Path) -> None:
    examples, rng = stored_examples(folder), np.random.default_rng(SEED)
    torch.set_num_threads(1)
    torch.manual_seed(SEED)
    model = Restorer()
    ends = [model.weights["head"], model.weights["tail"]]
    hidden = [weight for name, weight in model.weights.items() if name not in ("head", "tail")]
    optimisers = [
        torch.optim.Muon(hidden, RATE, weight_decay=0.03, adjust_lr_fn="match_rms_adamw"),
        torch.optim.Adam([*ends, *model.biases.values()], RATE / 2, (0.9, 0.99)),
    ]

    def pace(step: int) -> float:
        return min((step + 1) / WARM_UP, 1 - step / STEPS)

    schedules = [torch.optim.lr_scheduler.LambdaLR(each, pace) for each in optimisers]
    mean, total = AveragedModel(model, multi_avg_fn=get_ema_multi_avg_fn(AVERAGING)), 0.0
    for step in range(1, STEPS + 1):
        crop = next(side for until, side in CROPS.items() if step / STEPS <= until)
        loss = loss_of(model, step / STEPS, *random_batch(rng, examples, crop))
        model.zero_grad()
        loss.backward()
        torch.nn.utils.clip_grad_norm_(model.parameters(), 2.0)
        for each in (*optimisers, *schedules):
            each.step()
        mean.update_parameters(model)
        total += loss.item()
        if step % REPORT == 0:
            print(f"step {step}: loss {total / REPORT:.4f}", flush=True)
            save(mean.module, folder / "weights.npz", step)
            total = 0.0
    save(mean.module, WEIGHTS, STEPS)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        train(Path(sys.argv[1] if sys.argv[1:] else scratch))
