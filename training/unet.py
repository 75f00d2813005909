"""The U-Net in PyTorch. `gbpd/_networks/unet.py` runs the same layers."""

import torch
from torch import Tensor, nn
from torch.nn import functional

BLOCKS = "fine_in", "middle_in", "coarse_in", "coarse_out", "middle_out", "fine_out"
EDGE_GAIN, COLOR_GAIN = 3.0, 0.5  # The head learns faster if it answers to edges above all.
GATED = 32, 32, 32  # channels within a block, on each level from the finest
NORM_FLOOR = 0.01  # This is added to the mean square by which features are scaled.

Shape = tuple[int, int, int]
"""A layer's outputs, its inputs and the side of its window."""


class UNet(nn.Module):
    """Three levels of one width. A subclass gives the shapes of its head, tail and other ends."""

    def __init__(
        self, ends: dict[str, Shape], color_channels: int, gated: tuple[int, ...] = GATED
    ) -> None:
        super().__init__()
        width, self.ends, self.color_channels = ends["head"][0], list(ends), color_channels
        inner = dict(zip(BLOCKS, (*gated, *gated[::-1])))
        shapes = ends | {f"{block}_1": (2 * inner[block], width, 3) for block in BLOCKS}
        shapes |= {f"{block}_2": (width, inner[block], 3) for block in BLOCKS}
        shapes |= {f"down_{n}": (width, 4 * width, 1) for n in (1, 2)}
        shapes |= {f"up_{n}": (4 * width, width, 1) for n in (1, 2)}
        self.sides = {name: side for name, (_, _, side) in shapes.items()}
        # Each weight is a matrix of outputs by (row, column, input), as the optimiser wants it.
        self.weights, self.biases = nn.ParameterDict(), nn.ParameterDict()
        for name, (outputs, inputs, side) in shapes.items():
            gain = 0.02 if name == "tail" else 0.3 if name.endswith("_2") and side == 3 else 1.0
            weight = torch.randn(outputs, side * side * inputs)
            self.weights[name] = nn.Parameter(gain * weight / weight.shape[1] ** 0.5)
            self.biases[name] = nn.Parameter(torch.zeros(outputs))

    def features(self, values: Tensor) -> Tensor:
        """Take (n, H, W, inputs) values to (n, H, W, width) features."""
        fine = self._block("fine_in", self._head(values))
        middle = self._block("middle_in", self.layer("down_1", fold(fine)))
        coarse = self._block("coarse_in", self.layer("down_2", fold(middle)))
        coarse = self._block("coarse_out", coarse)
        middle = self._block("middle_out", middle + unfold(self.layer("up_2", coarse)))
        return self._block("fine_out", fine + unfold(self.layer("up_1", middle)))

    def matrix(self, name: str) -> Tensor:
        """A layer's weights as they are applied."""
        weight = self.weights[name]
        if name != "head":
            return weight
        taps = weight.view(len(weight), -1, self.color_channels)
        mean = taps.mean(dim=1, keepdim=True)
        return (EDGE_GAIN * (taps - mean) + COLOR_GAIN * mean).view(len(weight), -1)

    def stored(self) -> dict[str, Tensor]:
        """Each layer as one matrix of its inputs, and then its bias, by its outputs."""
        return {name: torch.vstack([self.matrix(name).T, self.biases[name]]) for name in self.sides}

    def sample_inputs(self) -> list[Tensor]:
        """Arguments of `forward` that are stored with the weights, to test the package's layers."""
        return [noise(self.color_channels)]

    def layer(self, name: str, values: Tensor, padding: int | None = None) -> Tensor:
        side, weight = self.sides[name], self.matrix(name)
        weight = weight.view(len(weight), side, side, -1).permute(0, 3, 1, 2)
        padding = side // 2 if padding is None else padding
        out = functional.conv2d(values.permute(0, 3, 1, 2), weight, self.biases[name], 1, padding)
        return out.permute(0, 2, 3, 1)

    def _head(self, values: Tensor) -> Tensor:
        """It repeats the border, and it works in full precision, which faint ripples need."""
        rim = (self.sides["head"] // 2,) * 4
        padded = functional.pad(values.permute(0, 3, 1, 2), rim, "replicate").permute(0, 2, 3, 1)
        with torch.autocast("cpu", enabled=False):
            features = self.layer("head", padded, 0)
        return features.bfloat16() if torch.is_autocast_enabled("cpu") else features

    def _block(self, name: str, values: Tensor) -> Tensor:
        one, other = self.layer(f"{name}_1", normed(values)).chunk(2, -1)
        return values + self.layer(f"{name}_2", one * other)


def normed(values: Tensor) -> Tensor:
    return values * (values.square().mean(-1, keepdim=True) + NORM_FLOOR).rsqrt()


def fold(values: Tensor, side: int = 2) -> Tensor:
    """Each square of pixels as one pixel with all their channels."""
    n, height, width, channels = values.shape
    blocks = values.reshape(n, height // side, side, width // side, side * channels)
    return blocks.transpose(2, 3).reshape(n, height // side, width // side, -1)


def unfold(values: Tensor) -> Tensor:
    n, height, width, _ = values.shape
    blocks = values.reshape(n, height, width, 2, -1)
    return blocks.transpose(2, 3).reshape(n, 2 * height, 2 * width, -1)


def noise(channels: int) -> Tensor:
    """A small picture that is always the same, in sixteenths from 0 to 1."""
    seeded = torch.Generator().manual_seed(0)
    return torch.randint(17, (1, 16, 24, channels), generator=seeded) / 16
