"""A bilateral filter, which removes JPEG's ringing and draws its blurred chroma back to the edges.

See Tomasi and Manduchi, "Bilateral Filtering for Gray and Color Images" (1998). It runs along rows
and then along columns, as in Pham and van Vliet (2005).
"""

import numpy as np

from gbpd._rendering import BLACK, color_at, plus, put_color
from gbpd._runtime import Singles, kernel, map_spans

REACH = 3  # pixels
RANGE = 5.0  # times the noise: a neighbour whose luma differs by more does not count
PASSES = 2
ROWS_PER_JOB = 64


def denoised(pixels: Singles, noise: float, workers: int | None) -> Singles:
    for dy, dx in [(0, 1), (1, 0)] * PASSES:
        source, pixels = pixels, np.empty_like(pixels)
        arguments = source, dy, dx, RANGE * noise, pixels
        map_spans(_filter_rows, len(pixels), *arguments, span=ROWS_PER_JOB, workers=workers)
    return pixels


@kernel
def _filter_rows(
    start: int, stop: int, pixels: Singles, dy: int, dx: int, limit: float, out: Singles
) -> None:
    height, width, _ = pixels.shape
    for row in range(start, stop):
        for column in range(width):
            own, total, mass = color_at(pixels, row, column), BLACK, 0.0
            for n in range(-REACH, REACH + 1):
                r = min(max(row + n * dy, 0), height - 1)
                c = min(max(column + n * dx, 0), width - 1)
                other = color_at(pixels, r, c)
                gap = (own[0] - other[0]) ** 2 + (own[3] - other[3]) ** 2
                gap += 0.25 * ((own[1] - other[1]) ** 2 + (own[2] - other[2]) ** 2)
                weight = max(1 - gap / (limit * limit), 0.0) ** 2
                total, mass = plus(total, weight, other), mass + weight
            put_color(out, row, column, plus(BLACK, 1 / mass, total))
