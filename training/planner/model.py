"""The planning network in PyTorch. `gbpd/_networks/planner.py` runs the same layers."""

import torch
from torch import Tensor
from torch.nn import functional

from ..unet import UNet, fold, noise, normed

WIDTH = 32  # channels, at every level
MEASURES = 13  # of each place in a thumbnail
CUES = 64  # that are pooled over the picture
OUTPUTS = 16  # The subjects, or the one map of photos, are padded to fill a vector.


class Planner(UNet):
    def __init__(self) -> None:
        ends = {"head": (WIDTH, 4 * MEASURES, 1), "tail": (OUTPUTS, WIDTH, 1)}
        super().__init__(ends | {"cues": (CUES, WIDTH, 1), "subjects": (OUTPUTS, 2 * CUES, 1)}, 1)

    def forward(self, thumbnails: Tensor) -> tuple[Tensor, Tensor]:
        """The logarithms of the odds of each subject, and of a photo in each 2 × 2 places."""
        features = normed(self.features(fold(2 * thumbnails - 1)))
        cues = functional.relu(self.layer("cues", features))
        means = [
            cues.mean((1, 2), keepdim=True),
            (cues**2).mean((1, 2), keepdim=True).add(1e-4).sqrt(),
        ]
        subjects = self.layer("subjects", torch.cat(means, dim=-1))
        return subjects[:, 0, 0], self.layer("tail", features)[..., 0]

    def sample_inputs(self) -> list[Tensor]:
        return [noise(MEASURES)]

    def matrix(self, name: str) -> Tensor:
        """The head reads measures, not colours, so it does not favour edges."""
        return self.weights[name]
