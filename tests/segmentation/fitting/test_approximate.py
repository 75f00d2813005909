import numpy as np
import pytest
from PIL import Image

import gbpd
from gbpd._locating import layout
from gbpd.export import rasterize, to_svg
from gbpd.segmentation import approximate, paint, power_slic
from gbpd.segmentation._fitting import approximation
from gbpd.segmentation._fitting.regrouping import regroup
from tests.logo import logo
from tests.support import draw_svg, photo, psnr

KINDS = ["gbpd", "power", "voronoi"]


def score(image, *arguments, **options):
    return psnr(rasterize(approximate(image, *arguments, **options)), image)


def test_it_beats_power_slic_by_far():
    image = photo()
    assert score(image, 100) > psnr(rasterize(paint(power_slic(image, 100), image)), image) + 4


def test_effort_shading_and_wider_kinds_all_pay():
    image = photo(64, 80)
    usual = score(image, 40)
    assert score(image, 40, effort=1) + 0.3 < usual < score(image, 40, "linear") - 0.5
    assert score(image, 40, kind="voronoi") < score(image, 40, kind="power") < usual - 0.5


def test_a_late_flood_is_undone(monkeypatch):
    def flood_at_last(fit, budget):
        regroup(fit, budget)
        if budget.cells == 100 and budget.swaps == 0:
            fit.table[0, layout.WEIGHT] -= 1000
            floods.append(len(np.unique(gbpd.Diagram._from_table(fit.table, (64, 80)).labels())))

    image, floods = photo(64, 80), []
    usual = score(image, 100)
    monkeypatch.setattr(approximation, "regroup", flood_at_last)
    assert score(image, 100) > usual - 0.3
    assert len(floods) == 1 and floods[0] < 50


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("n_cells", [1, 2, 7, 60])
def test_cells_are_of_their_kind_within_the_count_and_never_empty(kind, n_cells):
    diagram = approximate(photo(), n_cells, kind=kind, effort=2).diagram
    assert 0.85 * n_cells <= len(diagram) <= n_cells
    assert len(np.unique(diagram.labels())) == len(diagram)
    assert kind == "gbpd" or (diagram.matrices == np.eye(2)).all()
    assert kind != "voronoi" or not diagram.weights.any()


def test_flat_art_gets_few_cells_in_its_own_colours_and_enlarges_well():
    small, large = logo(64, "white"), logo(256, "white")
    mosaic = approximate(small)
    assert len(mosaic) < 40
    areas = mosaic.diagram.areas()
    assert len(np.unique(mosaic.colors[areas > 30], axis=0)) == 4
    lanczos = Image.fromarray(small).resize((256, 256), Image.Resampling.LANCZOS)
    assert psnr(draw_svg(to_svg(mosaic), 256, 256), large) > psnr(lanczos, large) + 3


@pytest.mark.parametrize("shading", ["flat", "linear"])
def test_alpha_is_fitted_and_what_it_hides_has_no_effect(shading):
    image = logo(64)
    hidden = image.copy()
    hidden[image[..., 3] == 0, :3] = 255, 0, 255
    mosaic = approximate(image, 50, shading, effort=3)
    assert mosaic == approximate(hidden, 50, shading, effort=3)
    assert set(mosaic.colors[mosaic.diagram.areas() > 30, 3]) == {0, 255}
    assert psnr(rasterize(mosaic)[..., 3], image[..., 3]) > 32


@pytest.mark.parametrize(
    "convert",
    [
        lambda image: image.astype(np.uint16) * 257,
        lambda image: image.astype(np.int64) - 300,
        lambda image: image / 255,
        lambda image: image / np.float32(255),
        lambda image: np.asfortranarray(image, np.float32),
        lambda image: image.astype(np.uint16) + 20_000,
    ],
)
def test_the_type_and_range_of_pixels_make_no_difference(convert):
    image = photo(48, 64)
    cells = approximate(image, 30, effort=2).diagram
    assert approximate(convert(image), 30, effort=2).diagram == cells


def test_grey_gets_the_same_cells_in_one_channel_or_three():
    grey = photo(48, 64)[..., 1]
    mosaics = [approximate(g, 30, effort=2) for g in (grey, grey[..., None], np.dstack([grey] * 3))]
    assert [mosaic.colors.shape[1:] for mosaic in mosaics] == [(), (1,), (3,)]
    assert mosaics[0].diagram == mosaics[1].diagram == mosaics[2].diagram


def test_workers_make_no_difference():
    image = photo(256, 320)
    assert approximate(image, 600, effort=1, workers=1) == approximate(
        image, 600, effort=1, workers=3
    )


def test_cells_are_spent_inside_the_mask_islands_included():
    image, mask = photo() / 255, np.zeros((96, 128), bool)
    mask[10:60, 10:50] = mask[80:83, 110:113] = True
    image[80:83, 110:113] = 0, 1, 0
    mosaic = approximate(image, 40, mask=mask, effort=3)
    assert len(np.unique(mosaic.diagram.labels()[mask])) == len(mosaic)
    assert np.allclose(rasterize(mosaic)[81, 111], (0, 1, 0), atol=0.02)
    image[~mask] = np.nan
    assert approximate(image, 40, mask=mask, effort=3) == mosaic


@pytest.mark.parametrize("bands", [2, 4, 9])
def test_an_edge_in_the_last_band_alone_is_found(bands):
    image = np.full((30, 40, bands), 50.0)
    image[:, 25:, -1] = 900
    assert np.abs(rasterize(approximate(image, 5, channel_axis=-1)) - image).max() < 20


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("shape", [(1, 1), (1, 9), (9, 1, 3), (5, 5, 2), (6, 4, 4)])
def test_tiny_and_constant_images(kind, shape):
    constant = np.full(shape, 77, np.uint8)
    mosaic = approximate(constant, 100, "linear", kind=kind, effort=1)
    assert len(mosaic) == 1
    assert (rasterize(mosaic) == constant).all()
    noise = np.random.default_rng(0).integers(0, 256, shape, np.uint8)
    assert rasterize(approximate(noise, 100, kind=kind, effort=1)).shape == shape


def test_progress_rises_to_one():
    reports = []
    approximate(photo(24, 32), 10, effort=1, progress=reports.append)
    assert reports == sorted(reports)
    assert reports[0] < 0.5
    assert reports[-1] == 1


@pytest.mark.parametrize(
    "options", [{"n_cells": 0}, {"shading": "x"}, {"kind": "x"}, {"effort": 10}, {"workers": 0}]
)
def test_bad_options_are_named(options):
    with pytest.raises(gbpd.InputError, match=next(iter(options))):
        approximate(photo(8, 8), **options)


def test_volumes_are_refused():
    with pytest.raises(gbpd.InputError, match="2-D"):
        approximate(np.zeros((5, 6, 7)), channel_axis=None)
