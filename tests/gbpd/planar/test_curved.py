"""The one type of curve, against the closed forms of Bézier curves and ellipses."""

import numpy as np
import pytest
import shapely

from gbpd._planar import (
    ARC_RECORD,
    ELLIPTIC,
    Curves,
    Ellipses,
    PlanarMap,
    as_cubics,
    blossom,
    circular_arcs,
    conic_arcs,
    flattened,
    spans_of,
)

T = np.linspace(0, 1, 2001)
SKEW = 0.3 + 0.2j


def elliptic(sweep, skew=SKEW):
    def point(t):
        circle = 50 * np.exp(1j * (1 + sweep * t))
        return 7 + (circle - skew * circle.conj()) / (1 - abs(skew) ** 2)

    return Curves(np.array([ELLIPTIC]), point(np.linspace(0, 1, 4))[None]), point


def cubic(seed):
    a, b, c, d = points = np.random.default_rng(seed).uniform(0, 40, (4, 2)) @ [1, 1j]

    def point(t):
        return (1 - t) ** 3 * a + 3 * t * (1 - t) * ((1 - t) * b + t * c) + t**3 * d

    return Curves.cubics(points[None]), point


SWEEPS = 0.002, 0.1, -2, np.pi, -5.9, 2 * np.pi
each_curve = pytest.mark.parametrize(
    ("curve", "point"), [*map(elliptic, SWEEPS), elliptic(4, 0), *map(cubic, range(6))]
)
each_accuracy = pytest.mark.parametrize("accuracy", [0.1, 0.003])


def apart(one, other):
    return max(
        shapely.distance(
            shapely.points(a.real, a.imag)[::7], shapely.linestrings(b.real, b.imag)
        ).max()
        for a, b in [(one, other), (other, one)]
    )


@each_curve
def test_a_curve_its_parts_and_its_reverse_have_the_true_points(curve, point):
    def along(curves):
        return curves.at(T[:, None]).T.ravel()

    assert along(curve) == pytest.approx(point(T), abs=1e-7)
    assert along(curve.reversed()) == pytest.approx(point(1 - T), abs=1e-7)
    part = curve.between(np.array([0.9]), np.array([0.2]))
    assert along(part) == pytest.approx(point(0.9 - 0.7 * T), abs=1e-7)
    thirds = np.add.outer(np.arange(3), T).ravel() / 3
    assert along(curve.split(np.array([3]))[0]) == pytest.approx(point(thirds), abs=1e-7)


@pytest.mark.parametrize("sweep", SWEEPS[1:-1])
def test_an_ellipse_through_three_points(sweep):
    curve, point = elliptic(sweep)
    arcs = Ellipses.through(*point(np.array([[0], [0.3], [1]])), np.array([SKEW]))
    assert arcs.curves().points == pytest.approx(curve.points)
    assert (arcs.turns()[0], curve.ellipses().skews()[0]) == pytest.approx((sweep, SKEW))
    assert arcs.radii() == pytest.approx(50 / (1 - abs(SKEW)))


@each_curve
@each_accuracy
def test_cubics_chords_and_biarcs_follow_a_curve(curve, point, accuracy):
    assert apart(as_cubics(curve, accuracy)[0].at(T[:, None]).T.ravel(), point(T)) <= accuracy
    assert apart(np.append(flattened(curve, accuracy)[0], curve.ends), point(T)) <= accuracy
    if curve.sweeps()[0] < 6:
        starts, turns, _ = circular_arcs(curve, accuracy)
        shares = np.expm1(1j * turns[:, None] * T[::10]) / np.expm1(1j * turns[:, None])
        drawn = starts[:, None] + np.diff(starts, append=curve.ends)[:, None] * shares
        assert apart(drawn.ravel(), point(T)) <= accuracy


@each_curve
def test_conics_follow_a_curve_and_find_their_way_back_to_it(curve, point):
    conics, _ = conic_arcs(curve, 100 + 100j)
    assert apart(blossom(conics, T[::10, None], T[::10, None])[0].T.ravel(), point(T)) <= 1.5e-3
    arcs = np.zeros(count := len(conics.start), ARC_RECORD)
    arcs["tail"], arcs["head"] = np.arange(count), np.arange(count) + 1
    arcs["control"], arcs["weight"] = conics.control, conics.weight
    nodes = np.append(conics.start, conics.end[-1])
    spans = spans_of(PlanarMap(nodes, arcs), curve, 2e-3)
    found = np.isfinite(spans[:, 0])
    # In a hairpin, the search can end on the other arm, and the arc then counts as moved.
    turns = np.ptp(np.unwrap(np.angle(np.diff(point(T)))))
    assert found.all() if curve.are_elliptic[0] or turns < 2 else found.any()
    assert (np.diff(spans[found]) > 0).all()
    assert point(spans[found, 0]) == pytest.approx(conics.start[found], abs=2e-3)
    assert np.isnan(spans_of(PlanarMap(nodes + 0.1 + 0.1j, arcs), curve, 2e-3)).all()
