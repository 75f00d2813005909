"""The enlarging network in PyTorch. `export/_upscaling/enlarger.py` runs the same layers."""

import torch
from torch import Tensor
from torch.nn import functional

from ..unet import UNet, noise, normed
from .examples import FACTOR

WIDTH = 32  # channels, at every level
FILTERS, SIDE = 32, 7  # how many there are, and the pixels along the side of each
STEP_UNIT = 16  # levels: the network is told log(1 + a JPEG's mean step in these)
# From RGBA to luma, alpha and the two planes of chroma.
TO_PLANES = torch.tensor(
    [
        [0.299, 0.587, 0.114, 0],
        [0, 0, 0, 1],
        [-0.168736, -0.331264, 0.5, 0],
        [0.5, -0.418688, -0.081312, 0],
    ]
)


class Enlarger(UNet):
    """It sets the gains of filters that each add a pattern to Lanczos's 4 × 4 new pixels."""

    def __init__(self) -> None:
        ends = {
            "head": (WIDTH, 5, 5),
            "tail": (2 * FILTERS, WIDTH, 1),
            "filters": (FILTERS, 1, SIDE),
            "patterns": (FACTOR**2, FILTERS, 1),
        }
        super().__init__(ends, 5)
        self.lanczos = _lanczos()

    def forward(self, pictures: Tensor, steps: Tensor) -> Tensor:
        """Take (n, H, W, 4) pictures to (4, n, H, W, FACTOR²), in the planes of TO_PLANES."""
        told = torch.log1p(steps / STEP_UNIT)[:, None, None, None].expand(*pictures.shape[:3], 1)
        gains = self.layer("tail", normed(self.features(torch.cat([2 * pictures - 1, told], -1))))
        shared, extra = gains.chunk(2, -1)
        with torch.autocast("cpu", enabled=False):
            planes = torch.einsum("pc,nhwc->pnhw", TO_PLANES, pictures).contiguous()
            padded = functional.pad(planes, (SIDE // 2,) * 4, "replicate")
            patches = padded.unfold(2, SIDE, 1).unfold(3, SIDE, 1).flatten(-2) - planes[..., None]
            plain = patches @ self.lanczos + planes[..., None]
        responses = (patches @ self.weights["filters"].T).unflatten(0, (2, 2))
        gated = responses * torch.stack([shared, shared + extra])[:, None]
        return plain + (gated @ self.weights["patterns"].T).flatten(0, 1)

    def sample_inputs(self) -> list[Tensor]:
        return [noise(4), torch.tensor([20.0])]

    def stored(self) -> dict[str, Tensor]:
        """Lanczos's filters are stored with the others. Filters and patterns use no bias."""
        layers = super().stored()
        lanczos = functional.pad(self.lanczos, (0, 0, 0, 1))
        return layers | {"filters": torch.hstack([layers["filters"], lanczos])}


def _lanczos() -> Tensor:
    """(SIDE², FACTOR²): each old pixel's weight in each new one."""
    offsets = torch.arange(SIDE)[:, None] - SIDE / 2 - (torch.arange(FACTOR) + 0.5) / FACTOR + 1
    weights = offsets.sinc() * (offsets / 3).sinc() * (offsets.abs() < 3)
    weights /= weights.sum(dim=0)
    return torch.kron(weights, weights)
