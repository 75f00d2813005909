"""Image files and PIL images as arrays."""

import io
from typing import Any

import numpy as np
from numpy.typing import NDArray
from PIL import Image, ImageOps


def read_image(source: Any) -> NDArray[Any]:
    """Read an 8-bit picture as an upright RGB or RGBA array."""
    if not isinstance(source, Image.Image):
        source = Image.open(io.BytesIO(source) if isinstance(source, bytes) else source)
    image = ImageOps.exif_transpose(source)
    return np.array(image.convert("RGBA" if image.has_transparency_data else "RGB"))
