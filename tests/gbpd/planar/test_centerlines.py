import numpy as np
import pytest
import shapely
from scipy.spatial import Delaunay

from gbpd._planar.centerlines.delaunay import FAR, next_side, triangulated
from gbpd.segmentation import trace
from tests.drawings import random_body, raster

T = np.linspace(0, 1, 400)


def drawn(lines, widths, size=256):
    """The drawing of polygons round some lines, whose widths may vary along them."""
    discs = [
        shapely.buffer(shapely.points(line.real, line.imag), np.broadcast_to(width, len(line)) / 2)
        for line, width in zip(lines, widths)
    ]
    hulls = [shapely.convex_hull(shapely.union(each[:-1], each[1:])) for each in discs]
    ink = shapely.union_all(np.concatenate(hulls), grid_size=0.001)
    rings = shapely.get_rings(shapely.get_parts(ink))
    data = "".join("M" + " ".join(map(str, shapely.get_coordinates(r).ravel())) for r in rings)
    return trace(raster(f'<path d="{data}" fill-rule="evenodd"/>', size, side=size))


def straight(start, end):
    return start + (end - start) * T[::21]


def miss(found, lines):
    true = shapely.multilinestrings([shapely.linestrings(z.real, z.imag) for z in lines])
    return shapely.hausdorff_distance(shapely.multilinestrings(found), true, 0.05)


def wavering(line, width):
    return width * (1 + 0.22 * np.sin(abs(line - line[0]) / 11))


@pytest.mark.parametrize("width", [1.5, 4, 14])
@pytest.mark.parametrize("degrees", [90, 45])
@pytest.mark.parametrize("steady", [True, False])
def test_lines_run_through_a_crossing_to_their_ends(width, degrees, steady):
    ways = 100 * np.exp(1j * np.radians([10, 10 + degrees]))
    lines = [straight(128 + 128j - way, 128 + 128j + way) for way in ways]
    drawing = drawn(lines, [width if steady else wavering(line, width) for line in lines])
    found, widths, regions = drawing.centerlines()
    assert len(found) == 2 and miss(found, lines) < (0.7 if steady else 1.6)
    assert widths == pytest.approx([width] * 2, rel=0.02 if steady else 0.15, abs=0.1)
    assert (drawing.colors[regions] < 128).all()


@pytest.mark.parametrize("steady", [True, False])
def test_a_stem_ends_on_its_bar(steady):
    bar = 128 + 200j + 120 * np.exp(-1j * (0.7 + 1.7 * T))
    lines = [bar, straight(bar[210], 140 + 220j)]
    found = drawn(lines, [8 if steady else wavering(line, 8) for line in lines]).centerlines(0.01)[
        0
    ]
    assert len(found) == 2 and miss(found, lines) < (0.3 if steady else 1.5)
    assert found[0].distance(found[1]) < 0.011


def test_a_ragged_line_has_no_spurs():
    line = 30 + 200 * T + 128j + 40j * np.sin(6 * T)
    widths = 6 + np.convolve(np.random.default_rng(0).normal(0, 1.5, 404), [0.2] * 5, "valid")
    found = drawn([line], [widths]).centerlines()[0]
    assert len(found) == 1 and miss(found, [line]) < 1.5


def test_a_ring_closes_and_a_dot_has_a_length():
    ring, dot = 128 + 128j + 80 * np.exp(2j * np.pi * T), np.full(2, 128 + 128j)
    found = sorted(drawn([ring, dot], [7, 7]).centerlines()[0], key=shapely.length)
    assert [each.is_closed for each in found] == [False, True]
    assert found[0].length > 0 and miss(found, [ring, dot]) < 0.2


def test_a_line_stops_at_the_blot_that_it_runs_into():
    line = straight(20 + 128j, 200 + 128j)
    found = drawn([line, np.full(2, 200 + 128j)], [4, 44]).centerlines()[0]
    assert len(found) == 1
    assert found[0].bounds == pytest.approx((20, 128, 178, 128), abs=1.5)


def test_wide_regions_and_paper_have_none():
    for image in np.zeros((9, 9), np.uint8), raster('<circle cx="32" cy="32" r="20"/>'):
        assert [len(each) for each in trace(image).centerlines()] == [0] * 3


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("seed", range(30))
def test_any_line_lies_in_its_region(seed):
    drawing = trace(raster(random_body(seed), [64, 160][seed % 2]))
    lines, widths, regions = drawing.centerlines()
    assert shapely.is_valid(lines).all() and (widths > 0).all()
    assert shapely.covers(shapely.buffer(drawing.polygons()[regions], 1.0), lines).all()


@pytest.mark.parametrize("count", [1, 2, 7, 500])
@pytest.mark.parametrize("in_rings", [False, True])
def test_the_triangles_are_qhulls(count, in_rings):
    rng = np.random.default_rng(count)
    points = rng.uniform(0, 100, (count, 2)) @ [1, 1j]
    if in_rings:
        points = np.exp(0.05j * np.arange(count)) * (9 + np.arange(count) // 126) + 1e-4 * points
    corners, twins = triangulated(points)
    points = points - points.mean()
    far = FAR * (abs(points).max() + 1) * np.exp(2j * np.pi * np.arange(3) / 3)
    expected = Delaunay(np.append(points, far)[:, None].view(float)).simplices
    assert sorted(np.sort(corners.reshape(-1, 3)).tolist()) == sorted(np.sort(expected).tolist())
    inner = np.flatnonzero(twins >= 0)
    assert (
        len(inner) == len(twins) - 3 and (corners[twins[inner]] == corners[next_side(inner)]).all()
    )
