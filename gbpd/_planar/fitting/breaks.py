"""Cut each path into lines and circular arcs, by a shortest path over the places to cut.

It is Bellman's "On the Approximation of Curves by Line Segments Using Dynamic Programming" (1961),
made linear by keeping only a few starts alive. Each carries the moments of the points since, which
give the errors of the best line and, by Taubin's method (1991), of the best circle.
"""

import numpy as np

from ..._runtime import Floats, Integers, inline, map_spans, summing_kernel
from ..trails import owners, shifted
from .paths import Paths
from .segments import ARC, COSTS, LINE

NO_BREAK = -1
BEAM = 16  # So many starts are kept alive.
YOUNG = 8  # A start within so many points stays alive, since it has had no time to pay off.
FEWEST_POINTS = (2, 4)  # A line and an arc need so many points.
# An arc within so many pixels costs more, since it is likely a blurred corner.
TIGHT, TIGHT_COST = 3.0, 4.0
# A line's last point is at least so many times as far from its first as any other is.
ONWARD = 0.98
WIDEST_TURN = 0.3  # An arc's last point may be only so many times as far, if the arc is round.
ROUND = 0.15  # An arc is round if its lesser principal variance is so many times the greater.
UNFIT = 1e9  # Points that neither kind may take cost this.
RECUT = 2  # So many pieces on either side of a loop's first start are cut again.
PATHS_PER_JOB = 64
TURN_REACH = 1.5  # A break's turn is measured over so many pixels on either side.

# The beam is a flat array of rows, so that the compiler knows their length. A start has its number,
# its point and the least cost up to there. It also has weighted sums over the points since, with
# z = x² + y² about its own point, and the greatest z.
START, X0, Y0, BEFORE, W, SX, SY, SZ, XX, XY, XZ, YZ, ZZ, FURTHEST = range(14)
# These are the least cost with a last segment from there, and that segment's kind.
TOTAL, KIND, ROWS = range(14, 17)


def find_breaks(paths: Paths, workers: int | None) -> tuple[Paths, Integers]:
    """Paths whose closed ones start at a break, and the kind that starts at each point, if any."""

    def cut(paths: Paths, starts: Integers, stops: Integers) -> None:
        arguments = paths, starts, stops, kinds
        map_spans(_cut_spans, len(starts), *arguments, span=PATHS_PER_JOB, workers=workers)

    firsts, stops, rows = paths.offsets[:-1], paths.offsets[1:], owners(paths.offsets)
    kinds = np.empty(len(rows), np.int64)
    cut(paths, firsts, stops)
    # The best start is a corner, and failing that the start of a long piece.
    breaks = np.flatnonzero(kinds != NO_BREAK)
    merits = 10 * paths.turns(TURN_REACH)[breaks] + np.log(np.diff(breaks, append=len(rows)))
    merits[breaks == firsts[rows[breaks]]] = -np.inf
    ranked = breaks[np.lexsort((-merits, rows[breaks]))]
    shifts = (ranked[np.diff(rows[ranked], prepend=-1) > 0] - firsts) * paths.closed
    order = shifted(paths.offsets, paths.closed, shifts[rows])
    paths, kinds = paths.reordered(order), kinds[order]
    # The old start was a break by force, so the pieces on either side of it are cut again.
    breaks, moved = np.append(np.flatnonzero(kinds != NO_BREAK), len(rows)), shifts > 0
    seams = np.searchsorted(breaks, (stops - shifts)[moved])
    before, after = (breaks.take(seams + n, mode="clip") for n in (-RECUT, RECUT))
    cut(paths, np.maximum(before, firsts[moved]), np.minimum(after, stops[moved]))
    return paths, kinds


@inline
def _errors(beam: Floats, b: int) -> tuple[float, float, float]:
    """The errors of the best line and circle, and the ratio of the points' principal variances."""
    weight = beam[W * BEAM + b]
    x, y, z = _means(beam, SX * BEAM + b, weight)
    xx, xy, xz = _means(beam, XX * BEAM + b, weight)
    yz, zz = beam[YZ * BEAM + b] * (1 / weight), beam[ZZ * BEAM + b] * (1 / weight)
    xx, xy, xz, yz, zz = xx - x * x, xy - x * y, xz - x * z, yz - y * z, zz - z * z
    spread = z - x * x - y * y
    yy = spread - xx
    # About the centroid, z loses its linear part.
    zz -= 4 * (x * xz + y * yz)
    zz += 4 * (x * x * xx + 2 * x * y * xy + y * y * yy)
    xz, yz = xz - 2 * (x * xx + y * xy), yz - 2 * (x * xy + y * yy)
    determinant = xx * yy - xy * xy
    major = 0.5 * spread + np.sqrt(0.25 * (xx - yy) ** 2 + xy * xy) + 1e-30
    minor = max(determinant / major, 0.0)
    # The circle's mean squared distance is a cubic's least root, which Newton's method finds.
    c0 = xz * (xz * yy - yz * xy) + yz * (yz * xx - xz * xy) - zz * determinant
    c1 = zz * spread + 4 * determinant * spread - xz * xz - yz * yz
    c2, c3 = -4 * spread * spread - zz, 4 * spread
    root = -c0 / (c1 + 1e-30)
    root -= (c0 + root * (c1 + root * (c2 + root * c3))) / (
        c1 + root * (2 * c2 + 3 * root * c3) + 1e-30
    )
    return minor * weight, min(max(root, 0.0), minor) * weight, minor / major


@inline
def _means(beam: Floats, at: int, weight: float) -> tuple[float, float, float]:
    """The means in three rows of the beam in turn."""
    scale = 1 / weight
    return scale * beam[at], scale * beam[at + BEAM], scale * beam[at + 2 * BEAM]


@inline
def _extend(beam: Floats, b: int, i: int, point: complex, weight: float) -> None:
    """Add point i to a start, and price its segment. With no branches, this vectorises."""
    x, y = point.real - beam[X0 * BEAM + b], point.imag - beam[Y0 * BEAM + b]
    z = x * x + y * y
    _add_three(beam, W * BEAM + b, weight, 1.0, x, y)
    _add_three(beam, SZ * BEAM + b, weight, z, x * x, x * y)
    _add_three(beam, XZ * BEAM + b, weight, x * z, y * z, z * z)
    furthest = beam[FURTHEST * BEAM + b] = max(beam[FURTHEST * BEAM + b], z)
    line, arc, roundness = _errors(beam, b)
    # Points that come back are the two sides of a hairline, or else go round a circle.
    count, onward = i + 1 - beam[START * BEAM + b], z >= ONWARD**2 * furthest
    is_round = (roundness > ROUND) & (z > WIDEST_TURN**2 * furthest)
    line += COSTS[LINE] if onward & (count >= FEWEST_POINTS[LINE]) else np.inf
    arc += COSTS[ARC] if (onward | is_round) & (count >= FEWEST_POINTS[ARC]) else np.inf
    arc += TIGHT_COST if furthest < TIGHT**2 else 0.0
    beam[TOTAL * BEAM + b] = beam[BEFORE * BEAM + b] + min(line, arc, UNFIT)
    beam[KIND * BEAM + b] = float(ARC) if arc < line else float(LINE)


@inline
def _add_three(beam: Floats, at: int, weight: float, a: float, b: float, c: float) -> None:
    beam[at] += weight * a
    beam[at + BEAM] += weight * b
    beam[at + 2 * BEAM] += weight * c


@inline
def _free_slot(beam: Floats, i: int) -> int:
    worst, most = 0, -np.inf
    for b in range(BEAM):
        if beam[START * BEAM + b] <= i - YOUNG and beam[TOTAL * BEAM + b] > most:
            worst, most = b, beam[TOTAL * BEAM + b]
    return worst


@summing_kernel
def _cut_spans(
    start: int, stop: int, paths: Paths, firsts: Integers, stops: Integers, kinds: Integers
) -> None:
    beam = np.zeros(ROWS * BEAM)
    for p in range(start, stop):
        first, n = firsts[p], stops[p] - firsts[p]
        previous, chosen, least = np.empty(n + 1, np.int64), np.empty(n + 1, np.int64), 0.0
        for i in range(n):
            slot, point = i if i < BEAM else _free_slot(beam, i), paths.points[first + i]
            for row in range(ROWS):
                beam[row * BEAM + slot] = 0.0
            beam[START * BEAM + slot], beam[BEFORE * BEAM + slot] = i, least
            beam[X0 * BEAM + slot], beam[Y0 * BEAM + slot] = point.real, point.imag
            weight, best = paths.weights[first + i], 0
            for b in range(BEAM):
                _extend(beam, b, i, point, weight)
            for b in range(min(i + 1, BEAM)):
                best = b if beam[TOTAL * BEAM + b] < beam[TOTAL * BEAM + best] else best
            least, kinds[first + i] = beam[TOTAL * BEAM + best], NO_BREAK
            previous[i + 1], chosen[i + 1] = beam[START * BEAM + best], beam[KIND * BEAM + best]
        while n > 0:
            kinds[first + previous[n]], n = chosen[n], previous[n]
