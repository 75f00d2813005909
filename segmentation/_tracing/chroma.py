"""Give chroma back the detail that JPEG took, without which thin strokes come out grey.

Where two inks meet, chroma is a linear function of luma. Its slope is found against luma that is
blurred alike, and then scales luma's detail. This is pansharpening with regression gains: see
Vivone et al., "A Critical Comparison Among Pansharpening Algorithms" (2015).
"""

import functools

import numpy as np
from scipy import ndimage

from gbpd._images import LEVEL
from gbpd._runtime import Singles

BLURS = 0.6, 0.75, 0.9, 1.05, 1.2, 1.35, 1.5  # σ in pixels; halved chroma has about 0.9
LEAST_GAIN = 0.18 * LEVEL  # of blurring, if luma shows no loss: rounding a gradient gives less
MARGIN = 2  # pixels of a window that are too near its border to be blurred well
NEIGHBOURHOOD = 2.5  # σ in pixels, over which one slope holds
RIDGE = 0.7  # times the noise: luma that varies by less says little about the slope


def chroma_blur(windows: Singles, lossy: bool) -> float:
    """The σ of luma at which it best explains chroma, in (n, side, side, C) windows on edges."""

    def centred(values: Singles) -> Singles:
        inside = values[:, MARGIN:-MARGIN, MARGIN:-MARGIN].reshape(len(values), -1, values.shape[3])
        return inside - inside.mean(axis=1, keepdims=True)

    def unexplained(sigma: float) -> float:
        luma = centred(_blurred(windows[..., :1], sigma))
        luma /= np.linalg.norm(luma, axis=1, keepdims=True) + 1e-6
        return float(
            np.sqrt(np.square(chroma - luma @ (luma.mT @ chroma)).mean(axis=(1, 2))).mean()
        )

    chroma = centred(windows[..., 1:3])
    if unexplained(0) - unexplained(BLURS[0]) <= (0 if lossy else LEAST_GAIN):
        return 0.0
    return min(BLURS, key=unexplained)


def sharpen_chroma(pixels: Singles, sigma: float, noise: float) -> None:
    """Undo a blur of `sigma` in (H, W, C) luma and chroma, in place."""
    luma, chroma = pixels[..., :1], pixels[..., 1:3]
    soft, mean = _blurred(luma, sigma), functools.partial(_blurred, sigma=NEIGHBOURHOOD)
    level = mean(soft)
    covariance, variance = mean(soft * chroma) - level * mean(chroma), mean(soft**2) - level**2
    chroma += covariance * ((luma - soft) / (variance + (RIDGE * noise) ** 2))


def _blurred(values: Singles, sigma: float) -> Singles:
    return ndimage.gaussian_filter(values, sigma, axes=(-3, -2), mode="nearest", truncate=2.5)
