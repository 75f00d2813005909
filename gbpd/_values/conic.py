"""The bisector of two cells as an exact polynomial, and the kind of curve that it is."""

from __future__ import annotations

import dataclasses
import itertools
import math
from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import NDArray

Exact = NDArray[Any]
"""An array of fractions."""

# A parameter may have this relative error, which is 4 units in the last place.
ROUNDING = Fraction(1, 2**50)


@dataclasses.dataclass(frozen=True, repr=False)
class Conic:
    """The curve on which two cells have equal power, from `Diagram.bisector`. Immutable.

    Attributes
    ----------
    coefficients : (6,) ndarray of float64
        Of x², xy, y², x, y and 1 in fᵢ − fⱼ, which is negative where cell i beats cell j.
    kind : str
        "ellipse" (circles too), "parabola", "hyperbola", "line", "line pair" (crossing),
        "parallel lines", "double line", "point", "empty", or "plane" for equal cells. A conic
        that only the rounding of its cells' parameters keeps from a special kind has that kind.

    Examples
    --------
    >>> nested = gbpd.Diagram([(0, 0), (0, 0)], [2 * np.eye(2), np.eye(2)], [-9, 0], (8, 8))
    >>> nested.bisector(0, 1)
    <Conic, ellipse: 1x² + 1y² - 9 = 0>
    """

    __module__ = "gbpd"
    _exact: tuple[Fraction, ...]
    kind: str

    @property
    def coefficients(self) -> NDArray[np.float64]:
        return np.array(self._exact, np.float64)

    def __repr__(self) -> str:
        monomials = "x²", "xy", "y²", "x", "y", ""
        terms = [f"{value:g}{name}" for value, name in zip(self.coefficients, monomials) if value]
        return f"<Conic, {self.kind}: {' + '.join(terms).replace('+ -', '- ') or 0} = 0>"

    def to_sympy(self) -> Any:
        """fᵢ − fⱼ in ``sympy.symbols("x y")``, with the exact rational values of its coefficients.

        Returns
        -------
        sympy.Expr

        Examples
        --------
        >>> diagram = gbpd.Diagram([(1, 1), (3, 1)], shape=(2, 4))
        >>> diagram.bisector(0, 1).to_sympy()
        4*x - 8
        """
        import sympy

        x, y = sympy.symbols("x y")
        terms = zip(self._exact, (x**2, x * y, y**2, x, y, 1))
        return sympy.Add(*(sympy.Rational(value) * monomial for value, monomial in terms))


def conic_between(
    sites: NDArray[np.float64], matrices: NDArray[np.float64], weights: NDArray[np.float64]
) -> Conic:
    """The power of the first of two cells less that of the second."""
    s, a, mu = (np.vectorize(Fraction, [object])(each) for each in (sites, matrices, weights))
    (xx, xy, x), (_, yy, y), (_, _, one) = _form(s[0], a[0], mu[0]) - _form(s[1], a[1], mu[1])
    # The kind is judged about the steeper cell's site, where the terms are smallest.
    s = s - s[np.argmax(np.trace(matrices, axis1=1, axis2=2))]
    difference = _form(s[0], a[0], mu[0]) - _form(s[1], a[1], mu[1])
    size = np.add(*map(_form, -abs(s), abs(a), abs(mu)))
    return Conic((xx, 2 * xy, yy, 2 * x, 2 * y, one), _kind(difference, size * ROUNDING))


def _form(site: Exact, matrix: Exact, weight: Fraction) -> Exact:
    """A power as a symmetric 3×3 matrix that acts on (x, y, 1)."""
    slope = -matrix @ site
    return np.block([[matrix, slope[:, None]], [slope, weight - slope @ site]])


def _minor_sign(form: Exact, bound: Exact, *rows: int) -> int:
    """The sign of a principal minor, or 0 if changing each entry by its bound could make it 0."""
    minor = error = Fraction(0)
    for columns in itertools.permutations(rows):
        entries, bounds = form[rows, columns], bound[rows, columns]
        swaps = sum(a > b for a, b in itertools.combinations(columns, 2))
        minor += (-1) ** swaps * math.prod(entries)
        error += math.prod(abs(entries) + bounds) - math.prod(abs(entries))
    return (minor > error) - (minor < -error)


def _kind(form: Exact, bound: Exact) -> str:
    significant = abs(form) > bound
    if not significant[:2, :2].any():
        return "line" if significant[2, :2].any() else "empty" if significant[2, 2] else "plane"
    quadratic, whole = _minor_sign(form, bound, 0, 1), _minor_sign(form, bound, 0, 1, 2)
    if quadratic < 0:
        return "hyperbola" if whole else "line pair"
    if quadratic > 0:
        return "point" if not whole else "ellipse" if whole * form[0, 0] < 0 else "empty"
    if whole:
        return "parabola"
    across = int(abs(form[1, 1]) > abs(form[0, 0]))
    return {-1: "parallel lines", 0: "double line", 1: "empty"}[_minor_sign(form, bound, across, 2)]
