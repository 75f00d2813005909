"""The restoring network in PyTorch. `gbpd/_images/observation/network.py` runs the same layers."""

from typing import Any

import torch
from torch import Tensor, nn
from torch.nn import functional

WIDTH = 48  # channels, at every level
BLOCKS = "fine_in", "middle_in", "coarse_in", "coarse_out", "middle_out", "fine_out"
EDGE_GAIN, COLOR_GAIN = 3.0, 0.5  # The head learns faster if it answers to edges above all.
GATED = 32  # channels within a block
# Each pixel moves towards its taps: (rows, columns, and the side of the square that is averaged).
NEAR = [(dy, dx, 1) for dy in (-1, 0, 1) for dx in (-1, 0, 1) if dy or dx]
FAR = [(-2, 0, 3), (0, -2, 3), (0, 2, 3), (2, 0, 3), (0, 0, 5), (0, 0, 9), (0, 0, 17)]
TAPS, CHROMA_TAPS = NEAR + FAR, [*FAR, (0, 0, 3)]
LUMA = torch.tensor([0.299, 0.587, 0.114])[:, None, None]
REACH = 8  # pixels from the middle of the largest square to its side
NORM_FLOOR = 0.01  # This is added to the mean square by which a block's inputs are scaled.
OUTPUTS = len(TAPS) + len(CHROMA_TAPS) + 4  # for each pixel: weights, and a colour to add
FIELDS = 4  # for each 2 × 2 pixels: noise, blur, photo, and one that only fills a vector
GAINS = 1 / 4, 1 / 32  # of the weights and of the colour


class Restorer(nn.Module):
    """A U-Net on three levels, at a half, a quarter and an eighth of the picture's size."""

    def __init__(self) -> None:
        super().__init__()
        shapes = {"head": (WIDTH, 16, 3), "tail": (4 * OUTPUTS + FIELDS, WIDTH, 1)}
        shapes |= {f"{block}_1": (2 * GATED, WIDTH, 3) for block in BLOCKS}
        shapes |= {f"{block}_2": (WIDTH, GATED, 3) for block in BLOCKS}
        shapes |= {f"down_{n}": (WIDTH, 4 * WIDTH, 1) for n in (1, 2)}
        shapes |= {f"up_{n}": (4 * WIDTH, WIDTH, 1) for n in (1, 2)}
        self.sides = {name: side for name, (_, _, side) in shapes.items()}
        # Each weight is a matrix of outputs by (row, column, input), as the optimiser wants it.
        self.weights, self.biases = nn.ParameterDict(), nn.ParameterDict()
        for name, (outputs, inputs, side) in shapes.items():
            gain = 0.02 if name == "tail" else 0.3 if name.endswith("_2") and side == 3 else 1.0
            weight = torch.randn(outputs, side * side * inputs)
            self.weights[name] = nn.Parameter(gain * weight / weight.shape[1] ** 0.5)
            self.biases[name] = nn.Parameter(torch.zeros(outputs))

    def forward(self, pictures: Tensor) -> tuple[Tensor, Tensor]:
        """From (n, H, W, 4): what to add to them, and (n, H / 2, W / 2, FIELDS)."""
        fine = self._block("fine_in", self._head(fold(2 * pictures - 1)))
        middle = self._block("middle_in", self._layer("down_1", fold(fine)))
        coarse = self._block("coarse_in", self._layer("down_2", fold(middle)))
        coarse = self._block("coarse_out", coarse)
        middle = self._block("middle_out", middle + unfold(self._layer("up_2", coarse)))
        fine = self._block("fine_out", fine + unfold(self._layer("up_1", middle)))
        outputs = self._layer("tail", fine)
        blocks = outputs[..., :-FIELDS].permute(0, 3, 1, 2).contiguous()
        planes = functional.pixel_shuffle(blocks, 2).float()
        change = Filter.apply(planes, pictures.permute(0, 3, 1, 2).contiguous())
        return change.permute(0, 2, 3, 1), outputs[..., -FIELDS:].float()

    def matrix(self, name: str) -> Tensor:
        """A layer's weights as they are applied."""
        weight = self.weights[name]
        if name != "head":
            return weight
        taps = weight.view(WIDTH, -1, 4)
        mean = taps.mean(dim=1, keepdim=True)
        return (EDGE_GAIN * (taps - mean) + COLOR_GAIN * mean).view(WIDTH, -1)

    def _head(self, values: Tensor) -> Tensor:
        """It repeats the border, and it works in full precision, which faint ripples need."""
        padded = functional.pad(values.permute(0, 3, 1, 2), (1, 1, 1, 1), "replicate")
        with torch.autocast("cpu", enabled=False):
            features = self._layer("head", padded.permute(0, 2, 3, 1))[:, 1:-1, 1:-1]
        return features.bfloat16() if torch.is_autocast_enabled("cpu") else features

    def _block(self, name: str, values: Tensor) -> Tensor:
        normed = values * (values.square().mean(-1, keepdim=True) + NORM_FLOOR).rsqrt()
        one, other = self._layer(f"{name}_1", normed).chunk(2, -1)
        return values + self._layer(f"{name}_2", one * other)

    def _layer(self, name: str, values: Tensor) -> Tensor:
        side, weight = self.sides[name], self.matrix(name)
        weight = weight.view(len(weight), side, side, -1).permute(0, 3, 1, 2)
        out = functional.conv2d(values.permute(0, 3, 1, 2), weight, self.biases[name], 1, side // 2)
        return out.permute(0, 2, 3, 1)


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
    """From each pixel of (n, 4, H, W) pictures to each of its taps. The border repeats."""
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


def fold(values: Tensor) -> Tensor:
    """Each 2 × 2 pixels as one, with four times the channels."""
    n, height, width, channels = values.shape
    blocks = values.reshape(n, height // 2, 2, width // 2, 2 * channels)
    return blocks.transpose(2, 3).reshape(n, height // 2, width // 2, -1)


def unfold(values: Tensor) -> Tensor:
    n, height, width, _ = values.shape
    blocks = values.reshape(n, height, width, 2, -1)
    return blocks.transpose(2, 3).reshape(n, 2 * height, 2 * width, -1)
