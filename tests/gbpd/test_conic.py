import pickle

import numpy as np
import pytest
import sympy

import gbpd
from tests.support import powers, random_diagram

# The diagonal of the second cell's matrix, its site and its weight. The first is 2x² + 2y².
KINDS = {
    "ellipse": ([3, 4], [0, 0], -1),
    "point": ([3, 4], [0, 0], 0),
    "empty": ([3, 4], [0, 0], 1),
    "hyperbola": ([3, 1], [0, 0], 1),
    "line pair": ([3, 1], [0, 0], 0),
    "parabola": ([3, 2], [0, 1], 0),
    "parallel lines": ([3, 2], [0, 0], -1),
    "double line": ([3, 2], [0, 0], 0),
    "line": ([2, 2], [1, 1], 0),
    "plane": ([2, 2], [0, 0], 0),
}


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("angle", [0, 0.4, np.pi / 2])
@pytest.mark.parametrize(("shift", "scale"), [(0, 1), (1e5, 1e-30), (-7.3, 1e30)])
def test_kinds_wherever_the_cells_are(kind, angle, shift, scale):
    diagonal, site, weight = KINDS[kind]
    turn = np.array([[np.cos(angle), -np.sin(angle)], [np.sin(angle), np.cos(angle)]])
    matrices = turn @ [2 * np.eye(2), np.diag(diagonal)] @ turn.T
    sites = np.array([[0, 0], site]) @ turn.T + shift
    diagram = gbpd.Diagram(sites, matrices * scale, [0, weight * scale], (9, 9))
    assert diagram.bisector(0, 1).kind == diagram.bisector(1, 0).kind == kind


def test_equal_cells_of_different_weight_never_meet():
    assert gbpd.Diagram([[1, 2]] * 2, weights=[0, 1], shape=(9, 9)).bisector(0, 1).kind == "empty"


def test_coefficients_give_the_difference_of_powers():
    diagram, (x, y) = random_diagram(0), (3.0, -7.0)
    values = powers(diagram, [x, y])
    monomials = x * x, x * y, y * y, x, y, 1
    assert diagram.bisector(4, 9).coefficients @ monomials == pytest.approx(values[4] - values[9])


def test_the_symbolic_form_is_exact():
    conic = gbpd.Diagram([[0, 0], [0.5, 1]], [np.eye(2), [[2, 1], [1, 3]]], shape=(9, 9)).bisector(
        0, 1
    )
    x, y = sympy.symbols("x y")
    assert conic.to_sympy() == -(x**2) - 2 * x * y - 2 * y**2 + 4 * x + 7 * y - sympy.Rational(9, 2)
    assert repr(conic) == "<Conic, ellipse: -1x² - 2xy - 2y² + 4x + 7y - 4.5 = 0>"
    assert pickle.loads(pickle.dumps(conic)) == conic


def test_bad_cells_and_volumes_are_refused():
    with pytest.raises(gbpd.InputError, match="j must be"):
        random_diagram(0, 5).bisector(0, 5)
    with pytest.raises(gbpd.InputError, match="2-D"):
        random_diagram(0, 5, (4, 4, 4)).bisector(0, 1)
