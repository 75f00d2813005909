"""Ways in which drawings reach their users. Each takes a large RGB picture, and gives a file."""

import io

import numpy as np
from PIL import Image, ImageFilter, ImageOps
from PIL.Image import Resampling
from scipy import ndimage


def scaled(image, factor, kernel=Resampling.LANCZOS):
    return ImageOps.scale(image, factor, kernel)


def stored(image, format, **options):
    image.save(file := io.BytesIO(), format, **options)
    return file.getvalue()


def compressed(image):
    """Nearly at full size, as a JPEG of middling quality."""
    return stored(scaled(image, 0.9), "jpeg", quality=70)


def blown_up(image):
    """A thumbnail that was stretched to fill a slide."""
    return stored(scaled(scaled(image, 0.22), 3.3, Resampling.BILINEAR), "jpeg", quality=80)


def reposted(image):
    """Compressed, shrunk and compressed again."""
    first = Image.open(io.BytesIO(stored(scaled(image, 0.55), "webp", quality=55)))
    return stored(scaled(first, 0.7, Resampling.BICUBIC), "jpeg", quality=75)


def haloed(image):
    """Sharpened until each edge has a bright and a dark rim."""
    return stored(scaled(image, 0.4).filter(ImageFilter.UnsharpMask(2, 100, 2)), "jpeg", quality=85)


def paletted(image):
    """Dithered to six levels of each primary."""
    return stored(scaled(image, 0.33).convert("P"), "png")


def blotchy(image):
    """Slightly soft, with grain and with clouds in each channel."""
    pixels = np.array(scaled(image, 0.65).filter(ImageFilter.GaussianBlur(0.8)), float)
    rng = np.random.default_rng(1)
    for size, levels in (0.8, 2), (18, 2.5):
        noise = ndimage.gaussian_filter(rng.normal(size=pixels.shape), size, axes=(0, 1))
        pixels += levels * noise / noise.std()
    return stored(Image.fromarray(pixels.round().clip(0, 255).astype(np.uint8)), "png")


def on_screen(image, zoom=4):
    """Shrunk as subpixel text is drawn, with FreeType's filter over the thirds of each pixel."""
    thirds = image.resize((3 * image.width, image.height), Resampling.NEAREST).reduce(zoom)
    thirds = ndimage.correlate1d(np.float32(thirds), np.divide([8, 77, 86, 77, 8], 256), 1)
    return np.einsum("yxcc->yxc", thirds.reshape(len(thirds), -1, 3, 3)).round().astype(np.uint8)


WEAR = {each.__name__: each for each in (compressed, blown_up, reposted, haloed, paletted, blotchy)}
