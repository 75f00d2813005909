"""Whether the pixels on an image's edges are blends, or squares that were set one by one."""

import numpy as np

from ..._images import LEVEL
from ..._runtime import Singles
from ..windows import windows_on_edges

STRONG = 0.05  # of the greatest contrast: an edge with less is not asked whether it is smooth
OFF_BLEND = 0.06  # of an edge's contrast: a palette can put a blend so far off its true colour
LEAST_BLEND = 0.03  # A blend has at least this share of either side.

RIPPLE = 8 * LEVEL  # Most steps in pixel art are greater, and in a JPEG smaller.
BUSY = (
    0.21  # Where a scene of pixel art is not flat, over this share of pixels differ from the next.
    # So many also equal it, as they do in no scan.
)
DITHER = 1.2  # In dither, fewer than so many times as many differ from the next but one.
FEW_BLENDS = 0.14


def is_busy_pixel_art(values: Singles) -> bool:
    """Whether it is dense with hard edges, which from afar look like a texture."""
    windows = np.array(list(windows_on_edges(values)))
    if windows.shape[2] < 3:
        return False
    near, far = (abs(windows[:, :, n:] - windows[:, :, :-n]).max(axis=3) for n in (1, 2))
    steps = np.mean(near > RIPPLE)
    if (
        steps < max(BUSY, np.mean(near > 0) / 2)
        or np.mean(near == 0) < BUSY
        or np.mean(far > RIPPLE) < DITHER * steps
    ):
        return False
    colors = np.unique(windows.reshape(-1, values.shape[2]), axis=0)
    return len(colors) > 2 and blended_share(values) < FEW_BLENDS


def blended_share(values: Singles) -> float:
    """Of the pixels whose opposite neighbours differ strongly, the share that blends those."""
    strong = blended = 0
    for lines in (
        turned for each in windows_on_edges(values) for turned in (each, each.swapaxes(0, 1))
    ):
        steps = lines[2:] - lines[:-2]
        squares = np.einsum("yxc,yxc->yx", steps, steps)
        edge = np.nonzero(squares > (STRONG * np.sqrt(squares.max(initial=0)) + 1e-6) ** 2)
        step, offset = steps[edge], lines[1:-1][edge] - lines[:-2][edge]
        share = np.vecdot(step, offset) / squares[edge]
        miss = np.linalg.norm(offset - share[:, None] * step, axis=-1)
        is_on_line = miss < OFF_BLEND * np.sqrt(squares[edge]) + LEVEL
        strong += len(share)
        blended += int((is_on_line & (abs(share - 0.5) < 0.5 - LEAST_BLEND)).sum())
    return blended / max(strong, 1)
