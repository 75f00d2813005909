"""What a picture has been through: blur, noise and compression, estimated from its pixels."""

from typing import NamedTuple

import numpy as np

from ..._runtime import Integers, Singles
from ..units import LEVEL
from .blocks import BLOCK, sample_spectra
from .jpeg import Compression, find_compression

FREQUENCIES = np.indices((BLOCK, BLOCK))
FINEST = FREQUENCIES.max(axis=0) >= 6  # which the filter that shrank a picture affects most
MIDDLE = np.isin(FREQUENCIES.max(axis=0), (2, 3))  # which it hardly affects
DIAGONAL = FREQUENCIES.sum(axis=0) >= 9  # where pictures have the least, and noise as much as ever
CALMEST = 0.1  # share of the blocks that are taken to hold only noise there
FAINT = 8 * LEVEL  # a block whose middle frequencies are weaker says little of blur
USUAL_FALLOFF = 1.1  # nepers from the middle to the finest, in a picture shrunk by averaging


class Degradation(NamedTuple):
    blur: float
    """By how many nepers the finest frequencies are weaker, against the middle ones, than usual."""
    noise: float
    """The standard deviation of white noise. White is 1."""
    compression: Compression | None

    def restored(self, values: Singles) -> Singles:
        return self.compression.restored(values) if self.compression else values

    def unexplained(self, values: Singles, estimate: Singles) -> Singles:
        """The part of `values - estimate` that compression does not account for."""
        if self.compression:
            return self.compression.unexplained(values, estimate)
        return values - estimate

    def cropped(self, top: int, left: int) -> "Degradation":
        """For the part of the picture that starts there."""
        if not self.compression:
            return self
        row, column = self.compression.origin
        moved = self.compression._replace(origin=(row - top, column - left))
        return self._replace(compression=moved)

    def features(self) -> Singles:
        """Blur, noise and compression, as numbers of about unit size."""
        step = self.compression.steps[0].mean() if self.compression else 0.0
        levels = np.log1p([self.noise / LEVEL, step / (16 * LEVEL)])
        return np.array([self.blur, *levels], np.float32)


def estimate_degradation(values: Singles, table: Integers | None = None) -> Degradation:
    """Of (H, W, C) values. `table` is the luma table of the JPEG file that they came from."""
    compression = find_compression(values, table) if values.shape[2] in (1, 3) else None
    energies = np.mean([sample_spectra(plane) ** 2 for plane in np.moveaxis(values, -1, 0)], axis=0)
    if not energies.size:
        return Degradation(0.0, 0.0, compression)
    finest, middle, diagonal = (energies[:, at].mean(axis=1) for at in (FINEST, MIDDLE, DIAGONAL))
    weights = 1 / (finest + middle + FAINT**2)  # so that a few strong edges do not decide
    falloff = np.log((weights @ middle + LEVEL) / (weights @ finest + LEVEL)) / 2
    noise = np.sqrt(np.quantile(diagonal, CALMEST))
    return Degradation(float(np.clip(falloff - USUAL_FALLOFF, -1, 1)), float(noise), compression)
