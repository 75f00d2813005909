"""Seeded diagrams that are degenerate on purpose, and the invariants that their geometry keeps."""

import numpy as np
import shapely

import gbpd

FRAMES = [(1, 1), (1, 9), (8, 8), (12, 16), (48, 64), (321, 481), (3, 100_000), (100_000, 100_000)]
TOLERANCES = [0.001, 0.01, 0.05, 0.3, 1.0]
NUDGES = [1e-16, 1e-15, 1e-14, 1e-13, 1e-12, 1e-11, 1e-10, 1e-9, 1e-8, 1e-6, 1e-4]


def turned(angles, major, minor):
    """Matrices whose unit ellipses have these semi-axes."""
    angles, major, minor = np.broadcast_arrays(angles, major, minor)
    cos, sin = np.cos(angles), np.sin(angles)
    rows = np.array([[cos / major, sin / major], [-sin / minor, cos / minor]]).transpose(2, 0, 1)
    return rows.mT @ rows


def circles(scales):
    return np.eye(2) * np.asarray(scales, float)[:, None, None]


def discs(centres, radii, gains):
    """Sites, matrices and weights of a background, and of cells that beat it in these discs."""
    centres, radii, gains = (np.asarray(each, float) for each in (centres, radii, gains))
    sites = centres * (gains / (1 + gains))[:, None]
    weights = gains * ((centres**2).sum(1) - radii**2) - (1 + gains) * (sites**2).sum(1)
    return np.vstack([[0, 0], sites]), circles(np.append(1, 1 + gains)), np.append(0, weights)


def steel_grains(path):
    """The diagram of a table of ellipses: centre, semi-axes and angle in each row."""
    x, y, major, minor, angle = np.loadtxt(path)[:, :5].T
    sites = np.column_stack([x - x.min(), y - y.min()])
    return gbpd.Diagram(sites, turned(angle, major, minor), shape=np.ceil(sites.max(axis=0))[::-1])


# Each family gives sites, matrices and weights for the square from −1 to 1.


def scattered(rng, ratio=4.0, k=None):
    k = k or rng.integers(1, 40)
    major = ratio ** rng.uniform(0, 0.5, k)
    matrices = turned(rng.uniform(0, np.pi, k), major, major / ratio ** rng.uniform(0, 1, k))
    return rng.uniform(-1.2, 1.2, (k, 2)), matrices, rng.normal(0, 0.2 / k, k)


def needles(rng):
    k = rng.integers(2, 20)
    sites, matrices, weights = scattered(rng, k=k)
    thin = rng.random(k) < 0.7
    matrices[thin] = turned(rng.uniform(0, np.pi, k), 1.0, 1e-3)[thin]
    return sites, matrices, weights - thin * rng.uniform(0, 1, k)


def crowd(rng):
    """Enough cells for several patches, some of them huddled."""
    sites, matrices, weights = scattered(rng, rng.choice([1.5, 30]), 250)
    sites[: rng.integers(250)] *= rng.choice([1, 1e-2, 1e-4])
    return sites, matrices, weights * rng.integers(2)


def grid(rng):
    """Four-way vertices, with bisectors that may lie on the frame or pass through its corners."""
    nx, ny = rng.integers(1, rng.choice([7, 20], p=[0.9, 0.1]), 2)
    rows, columns = np.mgrid[-1 : ny + 1, -1 : nx + 1].reshape(2, -1)
    shift = rng.choice([0, 0.5])
    x = columns + shift + rng.choice([0, 0.5]) * (rows % 2)
    sites = np.column_stack([x / nx, (rows + shift) / ny]) * 2 - 1
    kinds = turned(rng.choice([0, np.pi / 4, 1]) + np.array([0, np.pi / 2]), rng.choice([1, 2]), 1)
    return sites, kinds[(rows + columns) % rng.integers(1, 3)], np.zeros(len(sites))


def cocircular(rng):
    k = rng.integers(3, 40)
    angles = rng.choice([np.arange(k) / k, rng.random(k)]) * 2 * np.pi
    sites = rng.choice([0.5, 1, 3]) * np.column_stack([np.cos(angles), np.sin(angles)])
    return sites + rng.integers(-1, 2, 2), turned(angles, rng.choice([1, 0.5, 3]), 1), np.zeros(k)


def small_integers(rng):
    """Every coincidence at once: line pairs, double lines, tangencies and repeated cells."""
    k, span = rng.integers(2, 14), rng.integers(1, 3)
    xx, yy, xy = rng.integers(2, 5, k), rng.integers(2, 5, k), rng.integers(-1, 2, k)
    matrices = np.array([[xx, xy], [xy, yy]], float).transpose(2, 0, 1)
    sites = rng.integers(-span, span + 1, (k, 2)) / 2
    return sites, matrices, rng.integers(-2, 3, k) / 4 * rng.integers(2)


def concentric(rng):
    k = rng.integers(2, 12)
    scales = np.arange(1.0, k + 1)
    radii = np.sort(rng.choice([0.25, 0.5, 0.5 + 1e-5, 0.75, 1, 2**0.5], k))[::-1]
    shape = turned([rng.choice([0, 1])], 1, rng.choice([1, 0.5, 1e-3]))
    return np.zeros((k, 2)), scales[:, None, None] * shape, -np.cumsum(radii**2)


def one_site(rng):
    k = rng.integers(2, 9)
    matrices = turned(np.arange(k) * np.pi / k, 1, rng.choice([0.5, 0.1, 1e-3]))
    return np.zeros((k, 2)) + rng.integers(-2, 3, 2) / 2, matrices, np.full(k, rng.normal())


def tangent(rng):
    """Discs on a background that touch each other and the frame, from outside and inside."""
    k = rng.integers(1, 8)
    centres, radii = rng.integers(-2, 3, (k, 2)) / 4, rng.integers(1, 5, k) / 4
    return discs(centres, radii, rng.choice([1.0, 2.0, 3.0], k))


def pencil(rng):
    """Blends of a few cells, which have no width along the whole of a bisector."""
    sites, matrices, weights = rng.choice([scattered, small_integers])(rng)
    sites, matrices, weights = sites[:4], matrices[:4], weights[:4]
    k = len(sites)
    pairs = np.eye(k)[rng.integers(k, size=(2, 4))]
    share = rng.choice([0.25, 0.5, 0.9], (4, 1))
    blend = np.vstack([np.eye(k), share * pairs[0] + (1 - share) * pairs[1]])
    pulls = np.einsum("kij,kj->ki", matrices, sites)
    constants = blend @ (weights + (pulls * sites).sum(1))
    matrices, pulls = np.einsum("bk,kij->bij", blend, matrices), blend @ pulls
    sites = np.linalg.solve(matrices, pulls[..., None])[..., 0]
    return sites, matrices, constants - (pulls * sites).sum(1)


def repeated(rng):
    cells = scattered(rng, k=rng.integers(1, 8))
    picks = rng.integers(len(cells[0]), size=20)
    return tuple(each[picks] for each in cells)


def distant(rng):
    """Equal matrices, and sites far outside the frame whose cells still reach it."""
    k = rng.integers(2, 12)
    sites = rng.normal(size=(k, 2)) * rng.choice([3, 100])
    return sites, circles(np.ones(k)), rng.normal(size=k) - (sites**2).sum(1)


def specks(rng):
    """Tiny cells of all sizes, on and off a boundary."""
    k = rng.integers(1, 10)
    sites = rng.uniform(-1, 1, (k, 2)) * [rng.integers(2), 1]
    sizes = 10 ** rng.uniform(-6, -1, k)
    matrices = turned(rng.uniform(0, np.pi, k), sizes, sizes / rng.choice([1, 30, 1000]))
    return (
        np.vstack([[[-0.5, 0], [0.5, 0]], sites]),
        np.vstack([circles([1, 1]), matrices]),
        np.append([0, 0], -np.ones(k)),
    )


FAMILIES = [
    *(scattered, needles, crowd, grid, cocircular, small_integers, concentric),
    *(one_site, tangent, pencil, repeated, distant, specks),
]


def hard_diagram(seed):
    """One of the families, perhaps turned, nudged and rescaled, in any order and any frame."""
    rng = np.random.default_rng(seed)
    sites, matrices, weights = FAMILIES[seed % len(FAMILIES)](rng)
    k = len(sites)
    if rng.random() < 0.3:
        angle = rng.choice([np.pi / 4, np.pi / 2, rng.uniform(0, np.pi)])
        turn = np.array([[np.cos(angle), -np.sin(angle)], [np.sin(angle), np.cos(angle)]])
        sites, matrices = sites @ turn.T, turn @ matrices @ turn.T
    if rng.random() < 0.4:
        nudge = rng.choice(NUDGES) * rng.integers(2, size=3)
        sites = sites + nudge[0] * rng.normal(size=(k, 2))
        matrices = matrices * (1 + nudge[1] * rng.normal(size=(k, 1, 1)))
        weights = weights + nudge[2] * rng.normal(size=k)
    shape = FRAMES[rng.integers(len(FRAMES))]
    half = rng.choice([min(shape), max(shape)]) / 2
    gain = rng.choice([1, half**2, 10 ** rng.uniform(-30, 30)])
    order = rng.permutation(k)
    sites = sites * half + np.divide(shape[::-1], 2)
    return gbpd.Diagram(
        sites[order], matrices[order] * (gain / half**2), weights[order] * gain, shape
    )


def check_seed(seed):
    check_geometry(hard_diagram(seed), TOLERANCES[seed % len(TOLERANCES)], seed)


def check_geometry(diagram, tolerance, seed=0):
    """Assert that polygons and areas tile the frame, and agree with `locate` and each other."""
    height, width = diagram.shape
    polygons, areas = diagram.polygons(tolerance), diagram.areas()
    assert shapely.is_valid(polygons).all(), "invalid polygon"
    assert shapely.coverage_is_valid(polygons), "invalid coverage"
    assert abs(shapely.area(polygons).sum() / (height * width) - 1) < 1e-9, "polygon areas"
    assert abs(areas.sum() / (height * width) - 1) < 1e-9, "exact areas"
    rims = diagram.adjacency().sum(axis=1)
    slack = 2 * tolerance * rims + 1e-9 * height * width
    assert (np.abs(shapely.area(polygons) - areas) <= slack).all(), "areas disagree"

    # Points all over the frame, and points near sites and vertices, where the small cells are.
    rng = np.random.default_rng(seed)
    anchors = rng.choice(np.vstack([diagram.sites, diagram.boundaries().vertices]), 200)
    near = anchors + rng.normal(size=(200, 2)) * tolerance * 10 ** rng.uniform(0, 2, (200, 1))
    points = np.vstack([rng.random((200, 2)) * (width, height), near])
    points = points[((points > 0) & (points < (width, height))).all(axis=1)]
    owners = diagram.locate(points, workers=1)
    shapely.prepare(polygons)
    strays = ~shapely.intersects_xy(polygons[owners], *points.T)
    for point, owner in zip(points[strays], owners[strays]):
        spot = shapely.Point(point)
        if not shapely.dwithin(polygons[owner], spot, tolerance):
            holder = np.argmax(shapely.intersects(polygons, spot))
            edge = shapely.dwithin(polygons[holder].boundary, spot, tolerance)
            assert edge or _tied(diagram, point, [owner, holder]), "point in the wrong polygon"


def _tied(diagram, point, cells):
    """Whether two powers at a point differ by no more than `locate`'s rounding."""
    offsets, matrices = point - diagram.sites[cells], diagram.matrices[cells]
    weights = diagram.weights[cells]
    powers = np.einsum("ki,kij,kj->k", offsets, matrices, offsets) + weights
    sizes = np.einsum("ki,kij,kj->k", abs(offsets), abs(matrices), abs(offsets)) + abs(weights)
    return abs(powers[0] - powers[1]) <= 1e-14 * sizes.sum()
