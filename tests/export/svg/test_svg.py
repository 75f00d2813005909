import itertools
import re
from collections import Counter
from math import comb
from xml.etree import ElementTree

import numpy as np
import pytest
from scipy.ndimage import maximum_filter, minimum_filter
from scipy.spatial import KDTree

import gbpd
from gbpd.export import rasterize, to_svg
from gbpd.segmentation import paint, power_slic
from tests.support import draw_svg, photo, psnr, random_diagram

NAMESPACE = "{http://www.w3.org/2000/svg}"


def paths(svg):
    return list(ElementTree.fromstring(svg).iter(f"{NAMESPACE}path"))


def curves_of(data):
    """The control points of each curve in relative path data, as complex numbers."""
    pen = start = 0j
    for letter, text in re.findall(r"([a-z])([^a-z]*)", data):
        values = [float(word) for word in re.findall(r"-?(?:\d+\.?\d*|\.\d+)", text)]
        if letter in "hv":
            offsets = [value * (1 if letter == "h" else 1j) for value in values]
        else:
            offsets = [complex(*pair) for pair in zip(values[::2], values[1::2])]
        if letter == "m":
            pen = start = pen + offsets.pop(0)
        if letter == "z":
            offsets = [start - pen] * (abs(start - pen) > 1e-9)
        size = {"q": 2, "c": 3}.get(letter, 1)
        for at in range(0, len(offsets), size):
            yield (curve := [pen] + [pen + offset for offset in offsets[at : at + size]])
            pen = curve[-1]


def along(curve, t):
    n = len(curve) - 1
    return sum(comb(n, j) * t**j * (1 - t) ** (n - j) * point for j, point in enumerate(curve))


def key(curve):
    points = [(round(p.real, 6), round(p.imag, 6)) for p in curve]
    return min(tuple(points), tuple(points[::-1]))


def colored(diagram, channels=3):
    return gbpd.Mosaic(
        diagram, np.random.default_rng(0).integers(0, 256, (len(diagram), channels), np.uint8)
    )


@pytest.mark.parametrize("shading", ["flat", "linear"])
@pytest.mark.parametrize("scale", [1, 4])
def test_the_svg_looks_like_the_raster(shading, scale):
    image = photo()
    mosaic = paint(power_slic(image, 80), image, shading)
    svg = to_svg(mosaic)
    assert ElementTree.fromstring(svg).get("viewBox") == "0 0 128 96"
    assert psnr(draw_svg(svg, 128 * scale, 96 * scale), rasterize(mosaic, scale=scale)) > 45


@pytest.mark.parametrize("layout", ["seamless", "cutout"])
@pytest.mark.parametrize("axis_ratio", [1, 6, 100])
@pytest.mark.parametrize("seed", range(4))
def test_away_from_edges_each_cell_has_its_colour(layout, axis_ratio, seed):
    mosaic = colored(random_diagram(seed, 60, axis_ratio=axis_ratio))
    drawn = draw_svg(to_svg(mosaic, layout, tolerance=0.02), 64 * 8, 48 * 8)
    expected = rasterize(mosaic, scale=8)
    inside = (maximum_filter(expected, (5, 5, 1)) == minimum_filter(expected, (5, 5, 1))).all(
        axis=-1
    )
    assert abs(drawn[inside].astype(int) - expected[inside]).max() <= 1
    assert layout == "cutout" or psnr(drawn, expected) > 38


@pytest.mark.parametrize("scale", [0.125, 1, 2.5, 7])
@pytest.mark.parametrize("merge", [False, True])
def test_no_background_shows_through_a_dark_picture(scale, merge):
    image = np.full((96, 128, 3), 20, np.uint8)
    for diagram in (power_slic(image, 108), random_diagram(0, 100, (96, 128), 20)):
        drawn = draw_svg(
            to_svg(paint(diagram, image), merge=merge), int(128 * scale), int(96 * scale)
        )
        assert abs(drawn.astype(int) - 20).max() <= 2


@pytest.mark.parametrize("tolerance", [2, 0.5, 0.1, 0.02])
def test_outlines_stay_within_the_tolerance(tolerance):
    diagram = random_diagram(1, 30, (60, 400), 5)
    b, t = diagram.boundaries(), np.linspace(0, 1, 8001)[:, None, None]
    inner = b.cells[:, 1] >= 0
    (start, end), w = b.vertices[b.arcs[inner].T], b.weights[inner, None]
    basis = (1 - t) ** 2, 2 * t * (1 - t) * w, t**2
    exact = (
        (basis[0] * start + basis[1] * b.controls[inner] + basis[2] * end) / sum(basis)
    ).reshape(-1, 2)
    (path,) = paths(to_svg(diagram, "outlines", tolerance))
    drawn = np.concatenate([along(curve, t.ravel()) for curve in curves_of(path.get("d"))])
    drawn = np.column_stack([drawn.real, drawn.imag])
    assert KDTree(exact).query(drawn[::97])[0].max() <= tolerance
    assert KDTree(drawn).query(exact[::97])[0].max() <= tolerance
    assert set("qc") & set(path.get("d"))


@pytest.mark.parametrize("tolerance", [0.5, 0.3])
def test_joined_curves_stay_within_the_tolerance(tolerance):
    """A needle inside another cell is drawn last, so all its outline shows."""
    turn = np.array([[0.8, -0.6], [0.6, 0.8]])
    matrices = [np.eye(2), np.eye(2) + turn @ np.diag([1 / 6**2, 1 / 1.5**2]) @ turn.T]
    mosaic = colored(gbpd.Diagram([[20, 20]] * 2, matrices, [0, -1], (40, 400)))
    svg = to_svg(mosaic, tolerance=tolerance)
    curves, unit = (
        list(curves_of(paths(svg)[-1].get("d"))),
        float(re.search(r"scale\((.*?)\)", svg)[1]),
    )
    assert len(curves) < (mosaic.diagram.boundaries().cells[:, 1] >= 0).sum()
    drawn = np.concatenate([along(curve, np.linspace(0, 1, 200)) for curve in curves]) * unit
    angles = np.linspace(0, 2 * np.pi, 20_000)
    exact = 20 + np.column_stack([6 * np.cos(angles), 1.5 * np.sin(angles)]) @ turn.T
    assert KDTree(exact).query(np.column_stack([drawn.real, drawn.imag]))[0].max() <= tolerance


def test_cutout_shapes_share_their_edges_and_outlines_draw_each_once():
    mosaic = colored(random_diagram(2))
    shapes = [path.get("d") for path in paths(to_svg(mosaic, "cutout"))]
    assert all(data.endswith("z") for data in shapes)
    uses = Counter(key(curve) for data in shapes for curve in curves_of(data))
    for curve in (curve for curve, count in uses.items() if count != 2):
        xs, ys = map(set, zip(*curve))
        assert xs in ({0}, {64}) or ys in ({0}, {48})
    (path,) = paths(to_svg(mosaic, "outlines"))
    assert sorted(map(key, curves_of(path.get("d")))) == sorted(c for c in uses if uses[c] == 2)


def test_like_neighbours_merge_unless_told_not_to():
    diagram = gbpd.Diagram([[x + 0.5, 0.5] for x in range(4)], shape=(1, 4))
    mosaic = gbpd.Mosaic(diagram, np.array([9, 9, 200, 9], np.uint8))
    assert len(paths(to_svg(mosaic, "cutout"))) == 3
    assert len(paths(to_svg(mosaic, "cutout", merge=False))) == 4


def test_nested_ellipses_are_stacked():
    matrices = np.eye(2) * np.array([1e-6, 1, 4])[:, None, None]
    mosaic = colored(gbpd.Diagram([[50, 50]] * 3, matrices, [0, -900, -1200], (100, 100)))
    svg = to_svg(mosaic)
    assert [path.get("d").count("m") for path in paths(svg)] == [1] * 4
    assert psnr(draw_svg(svg, 100, 100), rasterize(mosaic)) > 42


@pytest.mark.parametrize("width", [1e-6, 1e-3])
def test_nothing_spreads_across_a_ring_too_thin_to_see(width):
    sizes, radius = np.array([1e-9, 1, 2]), 20
    weights = [0, -(radius**2), -(radius**2) - (radius - width) ** 2]
    matrices = np.eye(2) * sizes[:, None, None]
    diagram = gbpd.Diagram([[32, 24]] * 3, matrices, weights, (48, 64))
    for order in itertools.permutations(range(3)):
        mosaic = colored(gbpd.Diagram._from_table(diagram._table[list(order)], (48, 64)))
        assert psnr(draw_svg(to_svg(mosaic), 256, 192), rasterize(mosaic, scale=4)) > 35


@pytest.mark.parametrize("channels", [2, 4])
def test_clear_cells_stay_clear_and_opaque_ones_close_up(channels):
    diagram = power_slic(photo(), 120)
    colors = colored(diagram, channels).colors.copy()
    colors[:, -1] = np.select([diagram.sites[:, 0] < 70, diagram.sites[:, 0] < 80], [255, 128], 0)
    mosaic = gbpd.Mosaic(diagram, colors, dtype=np.uint8)
    alpha, expected = (
        draw_svg(to_svg(mosaic), 256, 192, None)[..., -1],
        rasterize(mosaic, scale=2)[..., -1],
    )
    assert alpha[:, :110].min() >= 250
    assert alpha[:, 190:].max() == 0
    assert psnr(alpha, expected) > 35
    assert not paths(to_svg(gbpd.Mosaic(diagram, 0 * colors, dtype=np.uint8)))


def test_soft_cells_are_blurred_up_to_the_frame():
    hard = paint(power_slic(photo(), 40), photo())
    soft = gbpd.Mosaic(hard.diagram, hard.colors, softness=1.5, dtype=np.uint8)
    blurred, sharp = (draw_svg(to_svg(soft, layout), 128, 96) for layout in ("seamless", "cutout"))
    assert psnr(blurred, rasterize(soft)) > max(35, psnr(sharp, rasterize(soft)))
    assert draw_svg(to_svg(soft), 128, 96, None)[..., 3].min() == 255


def test_steep_gradients_stop_at_black_and_white():
    diagram = gbpd.Diagram([[20, 5]], shape=(10, 60))
    mosaic = gbpd.Mosaic(diagram, [[100, 200, 30]], [[[9, 0], [-7, 0], [0, 0]]], dtype=np.uint8)
    assert psnr(draw_svg(to_svg(mosaic), 60, 10), rasterize(mosaic)) > 42


@pytest.mark.parametrize("colors", [[0.4], np.array([26214], np.uint16), [[0.4] * 6]])
@pytest.mark.parametrize("shape", [(1, 1), (1, 9), (3, 1200)])
def test_one_cell_in_any_units(colors, shape):
    svg = to_svg(gbpd.Mosaic(gbpd.Diagram([[0, 0]], shape=shape), colors))
    assert (draw_svg(svg, *shape[::-1]) == 102).all()


@pytest.mark.parametrize("option", [{"layout": "fancy"}, {"tolerance": 0}, {"tolerance": np.nan}])
def test_a_senseless_option_is_named(option):
    with pytest.raises(gbpd.InputError, match=next(iter(option))):
        to_svg(colored(random_diagram(0)), **option)
