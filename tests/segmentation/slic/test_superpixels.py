import inspect

import numpy as np
import pytest
import skimage

import gbpd
from gbpd.segmentation import metrics, power_slic, superpixels
from tests.gbpd.images.files import saved
from tests.support import photo


def test_the_arguments_are_those_of_scikit_image():
    theirs = inspect.signature(skimage.segmentation.slic).parameters.values()
    for their, our in zip(theirs, inspect.signature(superpixels).parameters.values()):
        assert (our.name, our.kind) == (their.name, their.kind)
        assert our.default == their.default or our.name == "compactness"


def test_labels_are_the_diagrams_and_suit_scikit_image():
    image = photo()
    labels = superpixels(image, 60, 20, enforce_connectivity=False)
    np.testing.assert_array_equal(labels, power_slic(image, 60, 20).labels() + 1)
    assert labels.dtype == skimage.segmentation.slic(image).dtype
    regions = skimage.measure.regionprops(labels)
    assert len(regions) == len(skimage.graph.rag_mean_color(image, labels)) == labels.max()


@pytest.mark.parametrize("start_label", [0, 1])
@pytest.mark.parametrize("sigma", [0, 1.5])
def test_pixels_outside_the_mask_have_no_effect_and_a_label_of_their_own(start_label, sigma):
    image = photo().astype(float)
    mask = np.hypot(*np.ogrid[-48:48, -64:64]) < 40
    options = {"mask": mask, "start_label": start_label, "sigma": sigma}
    labels = superpixels(image, 30, **options)
    image[~mask] = np.nan
    np.testing.assert_array_equal(superpixels(image, 30, **options), labels)
    assert (labels[~mask] == start_label - 1).all()
    assert np.unique(labels[mask]).tolist() == list(range(start_label, labels.max() + 1))


def test_compactness_outside_cielab_is_on_the_scale_of_values_from_0_to_1():
    grey = photo()[..., 1]
    expected = power_slic(grey, 100, 10).labels() + 1
    for options in ({"compactness": 0.1, "channel_axis": None}, {}):
        labels = superpixels(grey, enforce_connectivity=False, **options)
        np.testing.assert_array_equal(labels, expected)
    loose, stiff = (superpixels(photo(), 100, each, convert2lab=False) for each in (0.1, 10))
    assert metrics.psnr(photo(), loose) > metrics.psnr(photo(), stiff) + 0.3


def test_one_sigma_is_in_the_units_of_the_spacing():
    volume = np.random.default_rng(0).random((8, 30, 30))
    options = {"n_segments": 20, "spacing": (4, 1, 1), "channel_axis": None}
    labels = superpixels(volume, sigma=2, **options)
    np.testing.assert_array_equal(labels, superpixels(volume, sigma=(0.5, 2, 2), **options))
    assert (labels != superpixels(volume, **options)).any()


def test_channels_may_come_first():
    first = np.moveaxis(photo(), -1, 0)
    np.testing.assert_array_equal(superpixels(first, channel_axis=0), superpixels(photo()))


@pytest.mark.parametrize(
    "options",
    [
        {"slic_zero": True},
        {"max_num_iter": 3},
        {"min_size_factor": 0, "enforce_connectivity": False},
    ],
)
def test_an_argument_with_no_effect_warns(options):
    with pytest.warns(UserWarning, match=next(iter(options))):
        superpixels(photo(), **options)


@pytest.mark.parametrize("shape", [(60, 80), (12, 24, 24)])
@pytest.mark.parametrize(("least", "most"), [(0.5, 3), (0, 0.4), (1.5, 9), (0, 1e9)])
def test_labels_are_connected_and_of_the_sizes_asked_for(shape, least, most):
    image = np.random.default_rng(0).random(shape)
    options = {"n_segments": 40, "compactness": 0.02, "channel_axis": None}
    cells = superpixels(image, enforce_connectivity=False, **options)
    labels = superpixels(image, min_size_factor=least, max_size_factor=most, **options)
    sizes, mean = np.bincount(labels.ravel())[1:], image.size / cells.max()
    assert skimage.measure.label(labels, connectivity=1).max() == labels.max()
    assert max(int(least * mean), 1) <= sizes.min() <= sizes.max() <= most * mean
    if (least, most) == (0, 1e9):
        assert labels.max() == skimage.measure.label(cells, connectivity=1).max()


def test_an_island_of_the_mask_keeps_its_label():
    mask = np.zeros((96, 128), bool)
    mask[:40] = mask[90, 5] = True
    labels = superpixels(photo(), 20.7, mask=mask)
    assert ((labels > 0) == mask).all()
    assert (labels == labels[90, 5]).sum() == 1


@pytest.mark.parametrize("sigma", [0, 1])
def test_a_file_says_whether_it_has_alpha(sigma):
    pixels = np.dstack([photo(), np.tile(np.uint8([0, 255]).repeat(64), (96, 1))])
    labels = superpixels(saved(pixels, "PNG"), 30, 20, sigma=sigma)
    pixels[:, :64, :3] = 77
    assert (superpixels(saved(pixels, "PNG"), 30, 20, sigma=sigma) == labels).all()
    cells = superpixels(saved(pixels, "PNG"), 30, 20, enforce_connectivity=False)
    assert (cells == power_slic(pixels, 30, 20).labels() + 1).all()


@pytest.mark.parametrize(
    "option",
    [{"start_label": 2}, {"n_segments": 0}, {"sigma": -1}, {"sigma": []}, {"convert2lab": True}],
)
def test_bad_options_are_named(option):
    with pytest.raises(gbpd.InputError, match=next(iter(option))):
        superpixels(np.zeros((9, 9, 5)), **option)
