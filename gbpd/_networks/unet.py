"""The body of the small networks.

It is a U-Net (Ronneberger, Fischer and Brox, 2015) of residual blocks on three levels, each half
the size of the one before. Arrays are (H, W, channels). `training/` makes the weights.
"""

from collections.abc import Mapping
from pathlib import Path

import numpy as np

from .._runtime import Singles
from .convolution import (
    convolved,
    convolved_3x3,
    direct_weights,
    inside,
    normed,
    winograd_weights,
)

STRIDE = 4  # A sample at the lowest level has so many pixels a side.
BLOCKS = "fine_in", "middle_in", "coarse_in", "coarse_out", "middle_out", "fine_out"


def read_layers(path: Path) -> dict[str, Singles]:
    """Each layer as a matrix of its inputs, and then its bias, by its outputs."""
    with np.load(path) as stored:
        names = [name for name in stored if not name.startswith(("recipe", "sample"))]
        return {name: stored[name].astype(np.float32) for name in names}


class UNet:
    """A layer's inputs are ordered by the rows of its window, then its columns, then channels."""

    def __init__(self, layers: Mapping[str, Singles]) -> None:
        self._weights = {
            name: (winograd_weights if name.startswith(BLOCKS) else direct_weights)(matrix)
            for name, matrix in layers.items()
        }

    def features(self, values: Singles) -> Singles:
        """The sides must be multiples of STRIDE."""
        fine = self._block("fine_in", self.layer("head", values))
        middle = self._block("middle_in", self.layer("down_1", fold(fine)))
        coarse = self._block("coarse_in", self.layer("down_2", fold(middle)))
        coarse = self._block("coarse_out", coarse)
        middle = self._block("middle_out", _add_unfolded(self.layer("up_2", coarse), middle))
        return self._block("fine_out", _add_unfolded(self.layer("up_1", middle), fine))

    def normed_features(self, values: Singles) -> Singles:
        """The same, scaled to about unit size in each pixel."""
        return inside(normed(self.features(values)), values.shape)

    def layer(self, name: str, values: Singles) -> Singles:
        """A convolution that keeps the size, and repeats the border."""
        return convolved(values, self._weights[name])

    def _block(self, name: str, values: Singles) -> Singles:
        """Its only nonlinear steps are a norm and a product, as in NAFNet (Chen et al., 2022)."""
        values = np.ascontiguousarray(values)
        hidden = convolved_3x3(normed(values), values.shape, self._weights[f"{name}_1"], gated=True)
        hidden = convolved_3x3(hidden, values.shape, self._weights[f"{name}_2"], gated=False)
        return values + inside(hidden, values.shape)


def fold(values: Singles) -> Singles:
    """Each 2 × 2 pixels as one, with four times the channels."""
    height, width, channels = values.shape
    blocks = values.reshape(height // 2, 2, width // 2, 2, channels)
    return blocks.swapaxes(1, 2).reshape(height // 2, width // 2, -1)


def _add_unfolded(folded: Singles, values: Singles) -> Singles:
    """Add the inverse of `fold` to contiguous values, in place."""
    height, width, _ = folded.shape
    blocks = values.reshape(height, 2, width, -1).swapaxes(1, 2)
    blocks += folded.reshape(blocks.shape)
    return values
