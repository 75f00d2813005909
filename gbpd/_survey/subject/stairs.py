"""Whether the pixels on an image's edges are blends, or squares that were set one by one."""

import numpy as np

from ..._images import LEVEL, norms_of
from ..._runtime import Singles
from ..windows import windows_on_edges

STRONG = 0.05  # An edge with less of the greatest contrast is not asked whether it is smooth.
OFF_BLEND = 0.06  # A palette can put a blend this share of its edge's contrast off its true colour.
LEAST_BLEND = 0.03  # A blend has at least this share of either side.

RIPPLE = 8 * LEVEL  # Most steps in pixel art are greater, and in a JPEG smaller.
# In a scene of pixel art, over this share of the pixels near edges differ from the next, and as
# many equal it, as they do in no scan.
BUSY = 0.21
DITHER = 1.2  # In dither, fewer than so many times as many differ from the next but one.
FEW_BLENDS = 0.14  # Pixel art has a lesser share of blends on its edges than this.


def is_busy_pixel_art(values: Singles) -> bool:
    """Whether it is dense with hard edges, which from afar look like a texture."""
    windows = np.array(windows_on_edges(values))
    if windows.shape[2] < 3:
        return False
    near = _steps(windows, 1)
    is_busy = np.mean(near > RIPPLE) >= max(BUSY, np.mean(near > 0) / 2)
    is_busy &= np.mean(near == 0) >= BUSY
    if not is_busy or is_dithered(values) or blended_share(values) >= FEW_BLENDS:
        return False
    return len(np.unique(windows.reshape(-1, values.shape[2]), axis=0)) > 2


def is_dithered(values: Singles) -> bool:
    """Whether pixels near edges differ from the next nearly as often as from the next but one."""
    windows = np.array(windows_on_edges(values))
    return windows.shape[2] > 2 and bool(
        np.mean(_steps(windows, 2) > RIPPLE) < DITHER * np.mean(_steps(windows, 1) > RIPPLE)
    )


def _steps(windows: Singles, gap: int) -> Singles:
    """The greatest difference in any channel between pixels that are a `gap` apart in a row."""
    planes = np.moveaxis(windows, -1, 0).copy()
    return abs(planes[..., gap:] - planes[..., :-gap]).max(axis=0)


def blended_share(values: Singles) -> float:
    """Of the pixels whose opposite neighbours differ strongly, the share that blends those."""
    windows = np.array(windows_on_edges(values))
    strong = blended = 0
    for lines in windows, windows.swapaxes(1, 2):
        steps = lines[:, 2:] - lines[:, :-2]
        heights = norms_of(steps)
        is_edge = heights > STRONG * heights.max(axis=(1, 2), keepdims=True, initial=0) + 1e-6
        step, offset = steps[is_edge], (lines[:, 1:-1] - lines[:, :-2])[is_edge]
        share = np.einsum("nc,nc->n", step, offset) / heights[is_edge] ** 2
        is_on_line = norms_of(offset - share[:, None] * step) < OFF_BLEND * heights[is_edge] + LEVEL
        strong += len(share)
        blended += int((is_on_line & (abs(share - 0.5) < 0.5 - LEAST_BLEND)).sum())
    return blended / max(strong, 1)
