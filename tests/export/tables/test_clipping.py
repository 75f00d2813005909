"""Cells cut at a mask, against Shapely's plain intersection."""

import json

import numpy as np
import pytest
import shapely
from scipy import ndimage

import gbpd
from gbpd.export import features, to_geojson
from tests.support import random_diagram

SQUARES = gbpd.Diagram(np.argwhere(np.ones((8, 6))) * 8 + 4, shape=(48, 64))


def blobs(seed, shape=(48, 64)):
    noise = ndimage.gaussian_filter(np.random.default_rng(seed).normal(size=shape), 1 + seed)
    return noise > np.quantile(noise, 0.25)


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("on_pixel_edges", [False, True])
def test_polygons_and_features_end_at_the_mask(seed, on_pixel_edges):
    diagram, mask = SQUARES if on_pixel_edges else random_diagram(seed), blobs(seed)
    mask[:8, :24] = False
    y, x = np.nonzero(mask)
    inside = shapely.union_all(shapely.box(x, y, x + 1, y + 1))
    expected = shapely.transform(diagram.polygons(1e-3), lambda points: points.round(9)) & inside
    expected = shapely.buffer(expected, 0)  # drops the lines along which a cell only touches it

    cells = to_geojson(diagram, mask=mask, clip=True, tolerance=1e-3)["features"]
    found = [shapely.from_geojson(json.dumps(c["geometry"])) for c in cells if c["geometry"]]
    assert shapely.coverage_is_valid(found) and shapely.is_valid(found).all()
    present = expected[~shapely.is_empty(expected)]
    assert (abs(shapely.area(found) - shapely.area(present)) < 1e-3 * shapely.length(found)).all()
    assert shapely.area(found).sum() == pytest.approx(mask.sum())

    table = features(diagram, mask=mask, clip=True, spacing=2)
    assert table["area"].sum() == pytest.approx(4 * mask.sum(), rel=1e-9)
    assert table["area"] / 4 == pytest.approx(shapely.area(expected), abs=0.05)
    assert table["perimeter"] / 2 == pytest.approx(shapely.length(expected), abs=0.05)
    frame = shapely.box(0, 0, 64, 48).boundary
    assert (table["touches_frame"] == (shapely.length(expected & frame) > 0)).all()
    shared = shapely.length(shapely.boundary(expected)[:, None] & shapely.boundary(expected)) > 0
    assert (table["neighbors"] == (shared & ~np.eye(len(shared), dtype=bool)).sum(axis=1)).all()


def test_cells_that_the_mask_does_not_reach_keep_their_exact_measures():
    diagram, image = random_diagram(0), np.full((48, 64, 2), 255, np.uint8)
    image[:10, :10, 1] = 0
    whole, clipped = features(diagram, image), features(diagram, image, clip=True)
    far = whole["bbox_min_x"] > 11
    assert clipped["area"].sum() == pytest.approx(48 * 64 - 100)
    for name, column in whole.items():
        np.testing.assert_allclose(clipped[name][far], column[far], atol=1e-9)


def test_a_volume_is_clipped_by_its_voxels():
    diagram, mask = random_diagram(0, 9, (8, 10, 12)), blobs(0, (8, 10, 12))
    table = features(diagram, mask=mask, clip=True)
    assert (table["area"] == np.bincount(diagram.labels()[mask], minlength=9)).all()
    assert (table["neighbors"] <= features(diagram)["neighbors"]).all()


def test_clip_needs_a_mask():
    with pytest.raises(gbpd.InputError, match="mask"):
        to_geojson(SQUARES, clip=True)
