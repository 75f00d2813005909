"""The subpixel network in PyTorch. `gbpd/_networks/subpixels.py` runs the same layers."""

from torch import Tensor

from ..unet import UNet
from .lettering import ZOOM

WIDTH = 32  # channels, at every level
GATED = 16, 48, 32  # The finest level is narrow, since it takes most of the time.
EVIDENCE = 5  # channels
INPUT_GAIN, OUTPUT_GAIN = 2, 4  # These bring the evidence and the odds to about unit size within.


class Subpixels(UNet):
    def __init__(self) -> None:
        ends = {"head": (WIDTH, EVIDENCE, 3), "tail": (ZOOM**2, WIDTH, 3)}
        super().__init__(ends, EVIDENCE, GATED)

    def forward(self, evidence: Tensor) -> Tensor:
        """The logarithm of the odds of ink, for the subpixels of each pixel."""
        return OUTPUT_GAIN * self.layer("tail", self.features(INPUT_GAIN * evidence))
