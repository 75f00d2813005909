"""The linear or radial gradient that best explains some pixels.

Given where each pixel lies along the gradient, the colours of the stops are a linear least-squares
problem. So only the geometry is searched, as in Golub and Pereyra's variable projection (1973).
"""

import math
from collections.abc import Callable

import numpy as np

from gbpd._rendering import Ink
from gbpd._runtime import Floats, inline, kernel

from .swatches import Swatch

EVEN_STOPS = np.linspace(0, 1, 17)  # A gradient has these stops while its geometry is searched.
ROUGH_STOPS = np.linspace(0, 1, 6)
STOP_PLACES = np.linspace(0, 1, 25)[1:-1]  # A further stop is tried at each of these places.
MOST_STOPS = 9
# This share of the weight ties neighbouring stops, where no pixel lies between them.
STIFFNESS = 1e-5
MARGIN = 3.0  # A gradient reaches so many pixels past its samples, which keep clear of edges.
MOST_EVALUATIONS = 100  # One search tries at most so many geometries.


def linear_gradient(swatch: Swatch, stops: Floats = EVEN_STOPS) -> Ink:
    return _searched(swatch, _along, np.array([_steepest_angle(swatch)]), stops, radial=False)


def rough_gradient(swatch: Swatch) -> Ink:
    """A linear one without a search: along the steepest slope, or across the samples' length."""
    x, y = (swatch.points - swatch.points.mean(axis=0)).T
    angles = _steepest_angle(swatch), np.arctan2(-2 * x @ y, y @ y - x @ x) / 2
    inks = (_fitted(swatch, _along(np.array([each])), ROUGH_STOPS, False) for each in angles)
    return min(inks, key=swatch.error)


def _steepest_angle(swatch: Swatch) -> float:
    """That of the plane through the colours."""
    centred = swatch.points - swatch.points.mean(axis=0)
    slopes = np.linalg.solve(centred.T @ centred + 1e-9 * np.eye(2), centred.T @ swatch.colors)
    (xx, xy), (_, yy) = slopes @ slopes.T
    return float(np.arctan2(2 * xy, xx - yy) / 2)


def _along(angle: Floats) -> Floats:
    return np.array([[np.cos(angle[0]), np.sin(angle[0]), 0], [0, 0, 0]])


def radial_gradient(swatch: Swatch) -> Ink:
    """Searched from either extreme of colour. It may be elliptic."""
    centred = swatch.colors - swatch.colors.mean(axis=0)
    shades, size = (
        centred @ np.linalg.eigh(centred.T @ centred)[1][:, -1],
        float(np.ptp(swatch.points)),
    )

    def from_centre(centre: list[float]) -> Ink:
        def matrix(change: Floats) -> Floats:
            across, down, growth, shear = change.tolist()
            x, y = centre[0] + size * across, centre[1] + size * down
            stretch = math.exp(min(max(growth, -2), 2))
            return np.array(
                [[stretch, shear, -stretch * x - shear * y], [0, 1 / stretch, -y / stretch]]
            )

        return _searched(swatch, matrix, np.zeros(4), EVEN_STOPS, radial=True)

    extremes = swatch.points[[shades.argmin(), shades.argmax()]].tolist()
    return min(map(from_centre, extremes), key=swatch.error)


def with_few_stops(swatch: Swatch, ink: Ink, gain: float) -> Ink:
    """The same gradient, in which each stop lowers the mean squared error by `gain`."""
    first = ink.offsets[0]
    places = (ink.places(swatch.points) - first) / (1 - first)

    def error(stops: Floats) -> float:
        return float(np.square(_profile(swatch, places, stops)[1]).sum()) / swatch.area

    def best_with_one_more(stops: Floats) -> Floats:
        others = (np.array(sorted({*stops.tolist(), new})) for new in STOP_PLACES.tolist())
        return min(others, key=error)

    stops = np.array([0.0, 1.0])
    while len(stops) < MOST_STOPS and error(stops) > gain:
        more = best_with_one_more(stops)
        for n in range(1, len(more) - 1):  # The earlier stops may now be better off elsewhere.
            more = best_with_one_more(np.delete(more, n)) if len(more) > n + 1 else more
        if error(stops) - error(more) <= gain:
            break
        stops = more
    return ink._replace(
        colors=_profile(swatch, places, stops)[0], offsets=first + (1 - first) * stops
    )


def _searched(
    swatch: Swatch,
    matrix_of: Callable[[Floats], Floats],
    start: Floats,
    stops: Floats,
    radial: bool,
) -> Ink:
    from scipy.optimize import leastsq

    def residuals(geometry: Floats) -> Floats:
        return _profile(swatch, _spanned(swatch, matrix_of(geometry - 1), radial)[0], stops)[1]

    # MINPACK takes its steps in proportion to the unknowns, so they are kept away from 0.
    options = {"maxfev": MOST_EVALUATIONS, "ftol": 1e-3, "epsfcn": 1e-8, "factor": 0.3}
    geometry = leastsq(residuals, start + 1, full_output=True, **options)[0]
    return _fitted(swatch, matrix_of(geometry - 1), stops, radial)


def _spanned(swatch: Swatch, matrix: Floats, radial: bool) -> tuple[Floats, float, float]:
    """The samples' places from 0 to 1, and where those two ends lie in the matrix's own units."""
    places = np.empty(len(swatch.points))
    return places, *_span(swatch.points, np.ascontiguousarray(matrix), radial, places)


@kernel
def _span(points: Floats, matrix: Floats, radial: bool, places: Floats) -> tuple[float, float]:
    low, high = np.inf, -np.inf
    for i in range(len(places)):
        x, y = points[i, 0], points[i, 1]
        u = matrix[0, 0] * x + matrix[0, 1] * y + matrix[0, 2]
        v = matrix[1, 0] * x + matrix[1, 1] * y + matrix[1, 2]
        places[i] = np.sqrt(u * u + v * v) if radial else u
        low, high = min(low, places[i] - MARGIN), max(high, places[i] + MARGIN)
    low = max(low, 0.0) if radial else low
    for i in range(len(places)):
        places[i] = (places[i] - low) / (high - low)
    return low, high


def _fitted(swatch: Swatch, matrix: Floats, stops: Floats, radial: bool) -> Ink:
    """An ink whose stops span the samples. A radial one's may start far from its centre."""
    places, low, high = _spanned(swatch, matrix, radial)
    colors = _profile(swatch, places, stops)[0]
    if radial:
        return Ink(colors, (low + stops * (high - low)) / high, matrix / high, radial)
    return Ink(colors, stops, (matrix - [[0, 0, low], [0, 0, 0]]) / (high - low))


def _profile(swatch: Swatch, places: Floats, stops: Floats) -> tuple[Floats, Floats]:
    """The best colours for some stops, and the weighted residuals that they leave."""
    colors, residuals = np.empty((len(stops), 4)), np.empty(swatch.colors.shape)
    _fit_stops(swatch.colors, swatch.weights, places, stops, colors, residuals)
    return colors, residuals.ravel()


@kernel
def _fit_stops(
    samples: Floats,
    weights: Floats,
    places: Floats,
    stops: Floats,
    colors: Floats,
    residuals: Floats,
) -> None:
    """A stop is coupled to its neighbours alone, so Thomas's algorithm solves for all of them."""
    last, total = len(stops) - 1, 0.0
    diagonal, beside = np.empty(len(stops)), np.empty(len(stops))
    for n in range(len(stops)):
        diagonal[n] = beside[n] = colors[n, 0] = colors[n, 1] = colors[n, 2] = colors[n, 3] = 0.0
    for i in range(len(places)):
        (n, t), weight = _interval(stops, places[i]), weights[i]
        _couple(diagonal, beside, n, weight * (1 - t) ** 2, weight * t * (1 - t), weight * t * t)
        _add_row(colors, n, weight * (1 - t), samples, i)
        _add_row(colors, n + 1, weight * t, samples, i)
        total += weight
    for n in range(last):
        _couple(diagonal, beside, n, STIFFNESS * total, -STIFFNESS * total, STIFFNESS * total)
        diagonal[n + 1] -= beside[n] ** 2 / diagonal[n]
        _add_row(colors, n + 1, -beside[n] / diagonal[n], colors, n)
    for n in range(last, -1, -1):
        _add_row(colors, n, -beside[n], colors, min(n + 1, last))
        for channel in range(4):
            colors[n, channel] /= diagonal[n]
    for i in range(len(places)):
        (n, t), scale = _interval(stops, places[i]), np.sqrt(weights[i])
        for channel in range(4):
            drawn = (1 - t) * colors[n, channel] + t * colors[n + 1, channel]
            residuals[i, channel] = scale * (drawn - samples[i, channel])


@inline
def _interval(stops: Floats, place: float) -> tuple[int, float]:
    """The stop before a place, and how far it is from there to the next."""
    n = min(max(int(place * (len(stops) - 1)), 0), len(stops) - 2)  # Most stops are even.
    while n > 0 and place <= stops[n]:
        n -= 1
    while n < len(stops) - 2 and place > stops[n + 1]:
        n += 1
    return n, (place - stops[n]) / (stops[n + 1] - stops[n])


@inline
def _couple(diagonal: Floats, beside: Floats, n: int, aa: float, ab: float, bb: float) -> None:
    """Add to the matrix's entries for the stops n and n + 1."""
    diagonal[n] += aa
    beside[n] += ab
    diagonal[n + 1] += bb


@inline
def _add_row(target: Floats, n: int, factor: float, source: Floats, i: int) -> None:
    for channel in range(4):
        target[n, channel] += factor * source[i, channel]
