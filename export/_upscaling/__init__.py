"""Larger images, by `enlarging` the geometry that explains them."""

from .enlarging import upscale as upscale
