"""The image as evidence: its luma, chroma and alpha, and how noisy and blurred they are."""

import math
from typing import NamedTuple

import numpy as np
from PIL import Image
from scipy import ndimage

from gbpd._images import LEVEL, YCC, Picture, as_rgba
from gbpd._runtime import Floats, Singles

from .chroma import chroma_blur, sharpen_chroma

TO_YCC = np.block([[YCC, np.zeros((3, 1))], [np.eye(4)[3]]])  # alpha stays as it is
GREY = 2 * LEVEL  # the most chroma that a grey picture has

NEARLY_PURE = 4 * LEVEL

WINDOWS = 2000  # around edges, in which noise and blur are measured
RADIUS = 5  # pixels, of a window
STRONG = 0.25  # of the steepest slope: what counts as an edge for that
CALM = 32 * LEVEL  # the most by which 3 × 3 pixels differ where there is no edge
NOISE_GAIN = 2.5  # from the mean ripple there to the noise's standard deviation
LOSSY = 1.0 * LEVEL  # noise from which on chroma is trusted less
SUBSAMPLED = 2.0 * LEVEL  # the least noise if chroma is blurred, however clean luma is
LOSSY_CHROMA = 0.9, 0.2  # its weight then; and how much less for each pixel of its own blur
WIDEST_BLUR = 0.7  # pixels²: an image with more is shrunk
BLUR_MARGIN = 1.6  # and by so many times more than it takes to get there
SMALLEST_SIDE = 32  # pixels: but not to less
BOX_VARIANCE = 1 / 6  # pixels², of the slope across an edge that is only averaged over pixels


class Observation(NamedTuple):
    pixels: Singles
    """(H, W, C) with C = 1, 3 or 4: `basis` of the colours, which are multiplied by alpha."""
    basis: Floats
    """(4, 4): RGBA times this is a pixel. Channels that the image lacks have a column of zeros."""
    noise: float
    """The standard deviation near edges, where JPEG rings. White is 1."""
    blur: float
    """The variance, in pixels², by which edges are wider than averaging makes them."""

    @property
    def shape(self) -> tuple[int, int]:
        return self.pixels.shape[0], self.pixels.shape[1]

    @property
    def is_lossy(self) -> bool:
        return self.noise >= LOSSY

    def rgba(self, colors: Floats) -> Floats:
        """(n, 4) colours back as RGBA from 0 to 1, not multiplied by alpha."""
        scales = np.linalg.norm(self.basis, axis=0) / np.linalg.norm(TO_YCC, axis=0)
        rgba = colors / np.where(scales > 0, scales, 1) @ np.linalg.inv(TO_YCC)
        opacity = rgba[:, 3:].clip(0, 1) if scales[3] else np.ones((len(rgba), 1))
        rgba = np.hstack([(rgba[:, :3] / np.maximum(opacity, LEVEL)).clip(0, 1), opacity])
        # Noise hides the difference between pure white or black and what is nearly so.
        pure = rgba[:, :3].mean(axis=1, keepdims=True).round()
        snaps = abs(rgba[:, :3] - pure).max(axis=1) < min(self.noise, NEARLY_PURE)
        rgba[snaps, :3] = pure[snaps]
        rgba[rgba[:, 3] > 1 - NEARLY_PURE, 3] = 1  # ringing in alpha is clipped above opaque
        return rgba

    def from_rgba(self, rgba: Floats) -> Floats:
        return np.hstack([rgba[:, :3] * rgba[:, 3:], rgba[:, 3:]]) @ self.basis


def observe(picture: Picture) -> Observation:
    """Pixels outside the mask are clear. A blurred image is shrunk until its edges are sharp."""
    pixels = _luma_and_chroma(picture)
    windows = _edge_windows(pixels)
    excess = math.sqrt(_blur(windows) / WIDEST_BLUR)
    if excess > 1 and min(picture.shape) > 2 * SMALLEST_SIDE:
        pixels = _shrunk(pixels, min(BLUR_MARGIN * excess, max(picture.shape) / SMALLEST_SIDE))
        windows = _edge_windows(pixels)
    noise, scales = _noise(windows), (np.arange(4) < pixels.shape[2]).astype(float)
    sigma = chroma_blur(windows, noise >= LOSSY) if pixels.shape[2] > 1 else 0.0
    if sigma:
        noise = max(noise, SUBSAMPLED)
        sharpen_chroma(pixels, sigma, noise)
    if noise >= LOSSY and pixels.shape[2] > 1:
        scales[1:3] = weight = LOSSY_CHROMA[0] - LOSSY_CHROMA[1] * sigma
        pixels[..., 1:3] *= weight
    return Observation(pixels, TO_YCC * scales, noise, _blur(windows))


def _luma_and_chroma(picture: Picture) -> Singles:
    values = picture.unit().clip(0, 1)
    opacity = values[..., -1] if picture.alpha else picture.mask
    translucent = opacity is not None and opacity.min() < 1
    if picture.channels < 3 and not translucent:
        return np.ascontiguousarray(values[..., :1])
    mixing = as_rgba(np.eye(picture.channels), 0) @ TO_YCC[:, : 3 + translucent]
    pixels = values @ mixing.astype(np.float32)
    if translucent:
        pixels[..., 3] = opacity
    elif max(pixels[..., 1:].max(), -pixels[..., 1:].min()) <= GREY:
        return np.ascontiguousarray(pixels[..., :1])
    return pixels


def _shrunk(pixels: Singles, factor: float) -> Singles:
    size = [max(1, round(side / factor)) for side in pixels.shape[1::-1]]
    planes = (Image.fromarray(np.ascontiguousarray(plane)) for plane in np.moveaxis(pixels, -1, 0))
    return np.dstack([np.asarray(plane.resize(size, Image.Resampling.BOX)) for plane in planes])


def _edge_windows(pixels: Singles) -> Singles:
    """(n, side, side, C): squares centred on a sample of the strong edges."""
    height, width, _ = pixels.shape
    slopes = np.zeros((height, width), np.float32)
    for plane in np.moveaxis(pixels, -1, 0):
        slopes[:, 1:] += abs(np.diff(plane, axis=1))
        slopes[1:] += abs(np.diff(plane, axis=0))
    edges = np.flatnonzero(slopes >= STRONG * slopes.max())
    rows, columns = np.divmod(np.random.default_rng(0).choice(edges, WINDOWS), width)
    offsets = np.arange(-RADIUS, RADIUS + 1)
    rows = (rows[:, None] + offsets).clip(0, height - 1)
    columns = (columns[:, None] + offsets).clip(0, width - 1)
    return pixels[rows[:, :, None], columns[:, None]]


def _noise(windows: Singles) -> float:
    """From the ripples in luma where it is calm. Gradients and edges are monotone, so add none."""
    luma = windows[..., 0]
    inside = luma[:, 1:-1, 1:-1]
    spread = ndimage.morphological_gradient(luma, (1, 3, 3))[:, 1:-1, 1:-1]
    ripples = np.zeros_like(inside)
    for one, other in (
        (luma[:, 2:, 1:-1], luma[:, :-2, 1:-1]),
        (luma[:, 1:-1, 2:], luma[:, 1:-1, :-2]),
    ):
        ripples = np.maximum(ripples, np.minimum(one, other) - inside)
        ripples = np.maximum(ripples, inside - np.maximum(one, other))
    calm = ripples[spread < CALM]
    return NOISE_GAIN * float(calm.sum() / max(len(calm), 0.05 * inside.size))


def _blur(windows: Singles) -> float:
    """Across a Gaussian edge of height h, Σ slope² = h² / (2σ√π), and Σ |slope| = h."""
    values = windows[..., ::3]  # luma and alpha
    across, down = np.diff(values, axis=2)[:, 1:], np.diff(values, axis=1)[:, :, 1:]
    squares = (across**2 + down**2).sum(axis=-1)
    heights = np.linalg.norm(np.ptp(values, axis=(1, 2)), axis=-1)
    sharpness = squares.sum(axis=(1, 2)) / (heights * np.sqrt(squares).sum(axis=(1, 2)) + 1e-12)
    typical = float(np.median(sharpness))
    return max(1 / (4 * math.pi * typical**2) - BOX_VARIANCE, 0) if typical else 0.0
