import numpy as np
import pytest
import shapely

from gbpd import Drawing
from gbpd._planar import arrange, line_map
from gbpd._planar.map import side_by_side
from gbpd._values import boundaries_of

WIDTH, HEIGHT = 40, 30


def ring(corners, inside):
    """A closed polygon that claims `inside` for its left and 0 for its right."""
    numbers = np.arange(len(corners))
    return line_map(corners, numbers, np.roll(numbers, -1), inside, 0)


def plain_regions(loose):
    """By Shapely: the faces, each with the label that most of its outline claims, then joined."""
    tails, heads = (loose.nodes[loose.arcs[end]] for end in ("tail", "head"))
    lines = shapely.linestrings(
        np.dstack([(tails.real, heads.real), (tails.imag, heads.imag)]).swapaxes(0, 1)
    )
    frame = shapely.box(0, 0, WIDTH, HEIGHT)
    noded = shapely.union_all([*lines, frame.exterior])
    by_label = {}
    for face in shapely.get_parts(shapely.polygonize(shapely.get_parts(noded))):
        if not frame.contains(face.representative_point()):
            continue
        votes = np.zeros(loose.arcs["left"].max() + 1)
        for side, offset in ("left", 1e-7), ("right", -1e-7):
            beside = shapely.offset_curve(lines, offset)
            np.add.at(votes, loose.arcs[side], shapely.length(shapely.intersection(beside, face)))
        by_label.setdefault(votes.argmax(), []).append(face)
    return [
        (label, part.area)
        for label, faces in by_label.items()
        for part in shapely.get_parts(shapely.union_all(faces))
    ]


@pytest.mark.parametrize("seed", range(30))
def test_the_regions_of_crossing_polygons_are_those_that_shapely_finds(seed):
    rng = np.random.default_rng(seed)
    corners = rng.uniform(-5, (WIDTH + 5, HEIGHT + 5), (3, rng.integers(3, 6), 2)) @ [1, 1j]
    loose = side_by_side([ring(each, 1 + n % 2) for n, each in enumerate(corners)])
    planar, labels = arrange(loose, complex(WIDTH, HEIGHT), 0)
    areas = Drawing(boundaries_of(planar), labels * 1.0, (HEIGHT, WIDTH)).areas()
    found, wanted = sorted(zip(labels, areas)), sorted(plain_regions(loose))
    np.testing.assert_allclose(found, wanted, atol=1e-4)
