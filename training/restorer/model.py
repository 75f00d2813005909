"""The restoring network in PyTorch. `gbpd/_networks/restorer.py` runs the same layers."""

from typing import Any

import torch
from torch import Tensor
from torch.nn import functional

from ..unet import UNet, fold

WIDTH = 48  # channels, at every level
# Each pixel moves towards its taps: (rows, columns, and the side of the square that is averaged).
NEAR = [(dy, dx, 1) for dy in (-1, 0, 1) for dx in (-1, 0, 1) if dy or dx]
FAR = [(-2, 0, 3), (0, -2, 3), (0, 2, 3), (2, 0, 3), (0, 0, 5), (0, 0, 9), (0, 0, 17)]
TAPS, CHROMA_TAPS = NEAR + FAR, [*FAR, (0, 0, 3)]
LUMA = torch.tensor([0.299, 0.587, 0.114])[:, None, None]
REACH = 8  # pixels from the middle of the largest square to its side
OUTPUTS = len(TAPS) + len(CHROMA_TAPS) + 4  # for each pixel: weights, and a colour to add
FIELDS = 4  # for each 2 × 2 pixels: noise, blur, photo, and one that only fills a vector
GAINS = 1 / 4, 1 / 32  # of the weights and of the colour


class Restorer(UNet):
    """Its levels have a half, a quarter and an eighth of the picture's size."""

    def __init__(self) -> None:
        super().__init__({"head": (WIDTH, 16, 3), "tail": (4 * OUTPUTS + FIELDS, WIDTH, 1)}, 4)

    def forward(self, pictures: Tensor) -> tuple[Tensor, Tensor]:
        """What to add to (n, H, W, 4) pictures, and their (n, H / 2, W / 2, FIELDS) fields."""
        outputs = self.layer("tail", self.features(fold(2 * pictures - 1)))
        blocks = outputs[..., :-FIELDS].permute(0, 3, 1, 2).contiguous()
        planes = functional.pixel_shuffle(blocks, 2).float()
        change = Filter.apply(planes, pictures.permute(0, 3, 1, 2).contiguous())
        return change.permute(0, 2, 3, 1), outputs[..., -FIELDS:].float()


class Filter(torch.autograd.Function):
    """The change to (n, 4, H, W) pictures that (n, OUTPUTS, H, W) planes stand for."""

    @staticmethod
    def forward(context: Any, planes: Tensor, pictures: Tensor) -> Tensor:
        context.steps = steps = differences(pictures)
        change, tint = GAINS[1] * planes[:, -4:], torch.zeros_like(pictures[:, :3])
        for n, tap in enumerate(TAPS):
            change.addcmul_(planes[:, n, None], steps[tap], value=GAINS[0])
        for n, tap in enumerate(CHROMA_TAPS, len(TAPS)):
            tint.addcmul_(planes[:, n, None], steps[tap][:, :3], value=GAINS[0])
        change[:, :3] += tint - (LUMA * tint).sum(dim=1, keepdim=True)
        return change

    @staticmethod
    def backward(context: Any, slopes: Tensor) -> tuple[Tensor, None]:
        steps, whole = context.steps, GAINS[0] * slopes.contiguous()
        tint = whole[:, :3] - LUMA * whole[:, :3].sum(dim=1, keepdim=True)
        planes = [(whole * steps[tap]).sum(dim=1) for tap in TAPS]
        planes += [(tint * steps[tap][:, :3]).sum(dim=1) for tap in CHROMA_TAPS]
        return torch.stack([*planes, *(GAINS[1] * slopes).unbind(1)], dim=1), None


def differences(pictures: Tensor) -> dict[tuple[int, int, int], Tensor]:
    """The steps from each pixel of (n, 4, H, W) pictures to its taps. The border repeats."""
    height, width = pictures.shape[2:]
    means = {1: functional.pad(pictures, (REACH,) * 4, "replicate")}
    sums = functional.pad(means[1].cumsum(3), (1, 0))
    for side in {side for _, _, side in FAR}:
        rows = functional.pad((sums[..., side:] - sums[..., :-side]).cumsum(2), (0, 0, 1, 0))
        means[side] = (rows[:, :, side:] - rows[:, :, :-side]) / side**2
    steps = {}
    for dy, dx, side in {*TAPS, *CHROMA_TAPS}:
        top, left = REACH + dy - side // 2, REACH + dx - side // 2
        steps[dy, dx, side] = means[side][..., top : top + height, left : left + width] - pictures
    return steps
