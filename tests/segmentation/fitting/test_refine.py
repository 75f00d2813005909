import numpy as np
import pytest
from skimage.measure import label

import gbpd
from gbpd.segmentation import metrics, power_slic, refine
from tests.support import photo, random_diagram


@pytest.mark.parametrize("kind", ["gbpd", "power", "voronoi"])
def test_boundaries_move_onto_edges(kind):
    rng = np.random.default_rng(0)
    sites = rng.uniform(0, 80, (12, 2))
    truth = gbpd.Diagram(sites, shape=(80, 80)).labels()
    start = gbpd.Diagram(sites + rng.normal(0, 1.5, (12, 2)), shape=(80, 80))
    refined = refine(start, rng.random((12, 3))[truth], kind=kind, effort=7)
    assert (start.labels() == truth).mean() < 0.92
    assert (refined.labels() == truth).mean() > 0.98


def test_compactness_trades_colour_for_shape():
    image = photo()
    start = power_slic(image, 60)
    loose, tight = (refine(start, image, compactness=c).labels() for c in (5, 40))
    assert metrics.psnr(image, loose) > metrics.psnr(image, start.labels()) + 0.5
    assert metrics.psnr(image, loose) > metrics.psnr(image, tight)
    assert metrics.compactness(loose) < metrics.compactness(tight)


@pytest.mark.parametrize("kind", ["gbpd", "power", "voronoi"])
@pytest.mark.parametrize("n_cells", [1, 150, 3000, 20_000])
def test_no_cell_is_lost(kind, n_cells):
    image = photo(64, 96)
    start = power_slic(image, n_cells)
    refined = refine(start, image, kind=kind, compactness=2, effort=4)
    assert len(np.unique(refined.labels())) == len(refined) == len(start)
    assert kind == "gbpd" or (refined.matrices == np.eye(2)).all()
    assert kind != "voronoi" or not refined.weights.any()


def test_empty_cells_keep_their_places():
    start = random_diagram(0, k=80)
    assert len(np.unique(start.labels())) < 80
    refined = refine(start, photo(48, 64))
    assert len(refined) == 80
    assert set(start.labels().flat) <= set(refined.labels().flat)


def test_the_scale_of_powers_makes_no_difference():
    start, image = random_diagram(1), photo(48, 64)
    scaled = gbpd.Diagram(start.sites, start.matrices * 2**20, start.weights * 2**20, start.shape)
    assert (refine(scaled, image).labels() == refine(start, image).labels()).mean() > 0.99


def test_type_workers_and_values_outside_the_mask_make_no_difference():
    image, mask = photo(256, 320), np.ones((256, 320), bool)
    mask[100:, 200:] = False
    start = power_slic(image, 600, mask=mask)
    holed = np.where(mask[..., None], image / np.float32(255), np.nan)
    options = {"mask": mask, "effort": 1}
    assert refine(start, image, workers=1, **options) == refine(start, holed, workers=3, **options)


@pytest.mark.parametrize("shape", [(1, 1), (1, 9), (7, 5, 4)])
def test_tiny_constant_images(shape):
    image = np.ones(shape)
    start = power_slic(image, 3)
    assert len(np.unique(refine(start, image).labels())) == len(start)


def test_bad_input_is_named():
    start, image = random_diagram(0), photo(48, 64)
    for options in {"compactness": -1}, {"kind": "x"}, {"effort": 0}:
        with pytest.raises(gbpd.InputError, match=next(iter(options))):
            refine(start, image, **options)
    with pytest.raises(gbpd.InputError, match="resized"):
        refine(start, photo())
    with pytest.raises(gbpd.InputError, match="2-D"):
        refine(random_diagram(0, shape=(5, 6, 7)), np.zeros((5, 6, 7)))


def test_nearly_every_cell_is_one_piece():
    image = photo(192, 256)
    labels = refine(power_slic(image, 200), image).labels()
    assert label(labels + 1, connectivity=1).max() <= 1.05 * 200
