"""The parts of a map of labels, against a count of its subpixels."""

import numpy as np
import pytest
from scipy import ndimage

from gbpd.segmentation._tracing.regions.parts import LabelParts


@pytest.mark.parametrize("seed", range(5))
def test_parts_have_the_areas_borders_and_places_of_their_subpixels(seed):
    field = ndimage.gaussian_filter(np.random.default_rng(seed).normal(size=(48, 60)), 1.5)
    labels = np.digitize(field, [-0.1, 0.1]).astype(np.int16)
    parts = LabelParts(labels, 2)
    count = len(parts.inks)
    assert count == sum(ndimage.label(labels == ink, np.ones((3, 3)))[1] for ink in range(3))
    numbers = parts.relabelled(np.arange(count))
    assert (parts.inks[numbers] == labels).all()
    assert (parts.areas == np.bincount(numbers.ravel()) / 4).all()
    wanted, found = np.zeros((2, count, count))
    for lines in numbers, numbers.T:
        np.add.at(wanted, (lines[1:], lines[:-1]), (lines[1:] != lines[:-1]) / 2)
    np.add.at(found, parts.borders[:2], parts.borders.lengths)
    assert (found + found.T == wanted + wanted.T).all()
    regions = np.arange(count) % 4
    x, y = np.moveaxis(2 * parts.probes(regions, np.array([1, 3]), 12), -1, 0).astype(int)
    assert (regions[numbers[y, x]] == [[1], [3]]).all()
