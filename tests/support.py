"""Slow, plainly right twins of the fast code, and the inputs that tests share."""

import io
import os
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

import gbpd

ROOT = Path(__file__).resolve().parents[1]
DATA = Path(os.environ.get("GBPD_DATA", ROOT.parent / "shared" / "data"))


def data(*parts):
    """A path in the data set, which is not part of the project. Skips the test without it."""
    path = DATA.joinpath(*parts)
    if not path.exists() or (path.is_dir() and not any(path.iterdir())):
        pytest.skip(f"needs {'/'.join(parts)} in the folder that GBPD_DATA names")
    return path


def photo(height=96, width=128):
    """A small RGB photo: scikit-image's cat."""
    from skimage.data import chelsea

    return np.array(Image.fromarray(chelsea()).resize((width, height), Image.Resampling.BOX))


def pixel_centres(frame, shape=None):
    """(..., n) points (x, y[, z]) of a grid laid over a frame."""
    axes = [(np.arange(n) + 0.5) * (side / n) for side, n in zip(frame, shape or frame)]
    return np.stack(np.meshgrid(*axes, indexing="ij")[::-1], axis=-1)


def powers(diagram, points):
    """(..., k): every cell's power at every point."""
    offsets = np.asarray(points, float)[..., None, :] - diagram.sites
    return np.einsum("...ki,kij,...kj->...k", offsets, diagram.matrices, offsets) + diagram.weights


def random_diagram(seed, k=30, shape=(48, 64), axis_ratio=4.0):
    """Cells of mixed size and direction, with some sites outside the frame."""
    rng = np.random.default_rng(seed)
    n = len(shape)
    width = (np.prod(shape) / k) ** (1 / n)
    axes = width * axis_ratio ** rng.uniform(-0.5, 0.5, (k, 1, n))
    scaled = np.linalg.qr(rng.normal(size=(k, n, n))).Q / axes
    sites = rng.uniform(-0.1, 1.1, (k, n)) * shape[::-1]
    return gbpd.Diagram(sites, scaled @ scaled.mT, rng.normal(0, 0.2, k), shape)


def psnr(a, b):
    error = np.mean((np.asarray(a, float) - np.asarray(b, float)) ** 2)
    return 10 * np.log10(255**2 / error) if error else np.inf


def draw_svg(svg, width, height, background="white"):
    """An SVG as resvg draws it: RGB on a background, or RGBA if that is None."""
    import resvg_py

    png = resvg_py.svg_to_bytes(svg_string=svg, width=width, height=height, background=background)
    return np.array(Image.open(io.BytesIO(bytes(png))).convert("RGB" if background else "RGBA"))
