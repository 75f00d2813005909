"""Training a U-Net: its stored examples, its optimisers and its file of weights."""

from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any

import numpy as np
import torch
from torch import Tensor
from torch.optim.swa_utils import AveragedModel, get_ema_multi_avg_fn

from .unet import UNet

ROOT = Path(__file__).parents[1]
RATE, WARM_UP = 3e-3, 100  # The rate rises for so many steps, and then falls evenly to 0.
AVERAGING = 0.995  # The weights that are kept are a running mean, which decays by this each step.
REPORT = 1000  # steps
MOMENTUM, DECAY = 0.95, 0.03  # for each step, the second in units of the rate


class Muon(torch.optim.Optimizer):
    """Steps along orthogonalised momentum, as in Jordan et al. (2024).

    PyTorch's own works in bfloat16, which takes most of the time on a processor that lacks it.
    """

    @torch.no_grad()
    def step(self) -> None:
        rate = self.param_groups[0]["lr"]
        for weight in self.param_groups[0]["params"]:
            momentum = self.state[weight].setdefault("momentum", torch.zeros_like(weight))
            way = weight.grad.lerp(momentum.lerp_(weight.grad, 1 - MOMENTUM), MOMENTUM)
            way = _orthogonal(way) if len(way) <= len(way.T) else _orthogonal(way.T).T
            # This scale gives a step about the size of Adam's.
            weight -= rate * (0.2 * max(way.shape) ** 0.5 * way + DECAY * weight)


def _orthogonal(wide: Tensor) -> Tensor:
    """A matrix with its singular values near 1, by five steps of Newton and Schulz."""
    wide = wide / (wide.norm() + 1e-7)
    for _ in range(5):
        gram = wide @ wide.T
        wide = 3.4445 * wide + (2.0315 * gram @ gram - 4.775 * gram) @ wide
    return wide


def stored_examples(
    folder: Path, examples_of: Callable[[int], Sequence[Any]], seeds: Iterable[int]
) -> list[Tensor]:
    """One array for each field of an example. They are made once, and kept in the folder."""
    if not (path := folder / "examples.npz").exists():
        with ProcessPoolExecutor() as pool:
            found = pool.map(examples_of, seeds, chunksize=50)
            fields = zip(*(example for examples in found for example in examples))
            np.savez(path, *map(np.array, fields))
    with np.load(path) as arrays:
        return [torch.from_numpy(array) for array in arrays.values()]


def descend(
    model: UNet, loss_at: Callable[[float], Tensor], steps: int, recipe: str, path: Path
) -> None:
    """Minimise `loss_at(progress)`, and keep the weights at `path` as they stand."""
    ends = [model.weights[name] for name in model.ends]
    hidden = [weight for name, weight in model.weights.items() if name not in model.ends]
    optimisers = [
        Muon(hidden, {"lr": RATE}),
        torch.optim.Adam([*ends, *model.biases.values()], RATE / 2, (0.9, 0.99)),
    ]

    def pace(step: int) -> float:
        return min((step + 1) / WARM_UP, 1 - step / steps)

    schedules = [torch.optim.lr_scheduler.LambdaLR(each, pace) for each in optimisers]
    mean, total = AveragedModel(model, multi_avg_fn=get_ema_multi_avg_fn(AVERAGING)), 0.0
    for step in range(1, steps + 1):
        loss = loss_at(step / steps)
        model.zero_grad()
        loss.backward()
        torch.nn.utils.clip_grad_norm_(model.parameters(), 2.0)
        for each in (*optimisers, *schedules):
            each.step()
        mean.update_parameters(model)
        total += loss.item()
        if step % REPORT == 0 or step == steps:
            print(f"step {step}: loss {total / REPORT:.4f}", flush=True)
            _save(mean.module, f"{recipe}, {step} steps", path)
            total = 0.0


@torch.no_grad()
def _save(model: UNet, recipe: str, path: Path) -> None:
    """The weights, with a sample of the model's inputs and of its outputs for those."""
    outputs = model(*(inputs := model.sample_inputs()))
    outputs = outputs if isinstance(outputs, tuple) else [outputs]
    arrays = model.stored() | {f"sample_in_{n}": each for n, each in enumerate(inputs)}
    arrays |= {f"sample_out_{n}": each for n, each in enumerate(outputs)}
    halves = {name: array.half().numpy() for name, array in arrays.items()}
    np.savez_compressed(path, recipe=np.array(recipe), **halves)
