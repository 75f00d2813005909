"""Image files that are made in memory."""

import io

import numpy as np
import tifffile
from PIL import Image


def noise(*shape, dtype=np.uint8):
    return np.random.default_rng(0).integers(0, np.iinfo(dtype).max, shape, dtype, endpoint=True)


def stored(write, *arguments, **options):
    file = io.BytesIO()
    write(file, *arguments, **options)
    return file.getvalue()


def tiff(array, **options):
    return stored(tifffile.imwrite, array, **options)


def saved(array, format, **options):
    return stored(Image.fromarray(array).save, format, **options)


def assert_same(found, expected):
    np.testing.assert_array_equal(found, expected, strict=True)
