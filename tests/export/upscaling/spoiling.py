"""What happens to pictures on their way to us, and the peer to beat."""

import io

import numpy as np
from PIL import Image

from tests.support import psnr


def jpeg_file(image, **options):
    Image.fromarray(image).save(file := io.BytesIO(), "jpeg", **options)
    return file.getvalue()


def compressed(image, **options):
    return np.array(Image.open(io.BytesIO(jpeg_file(image, **options))))


def shrunk(image, factor, kernel="BOX"):
    size = image.shape[1] // factor, image.shape[0] // factor
    return np.array(Image.fromarray(image).resize(size, Image.Resampling[kernel]))


def lanczos(image, like):
    return np.array(Image.fromarray(image).resize(like.shape[1::-1], Image.Resampling.LANCZOS))


def gain(result, small, large):
    """In dB over Lanczos."""
    return psnr(result, large) - psnr(lanczos(small, large), large)


def unit(image):
    return np.atleast_3d(image) / np.float32(255)
