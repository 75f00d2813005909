"""Take the soft shadows and glows off an image's ground."""

import numpy as np
from scipy import ndimage

from gbpd._images import LEVEL
from gbpd._survey import Observation

from .patches import TOLERANCE
from .shapes import find_shapes

FAINTEST = 1.5 * LEVEL  # A pixel that is so close to the ground, besides its noise, shows it.
FADED = 8 * LEVEL  # One that is so close, beside the ground, is where a shape fades into it.
# A glow fades along so many times the root of its area. A shaded shape does so at one end at most.
FADING_LENGTH = 2.0


def without_glows(seen: Observation) -> Observation:
    """The ground is the usual colour along the frame."""
    pixels = seen.pixels
    ground = np.median(np.vstack([pixels[0], pixels[-1], pixels[:, 0], pixels[:, -1]]), axis=0)
    gaps = np.linalg.norm(pixels - ground, axis=2)
    is_ground = gaps < FAINTEST + seen.noise
    offsets, members = find_shapes(pixels, TOLERANCE + seen.noise, ~is_ground)
    fades = (ndimage.binary_dilation(is_ground) & (gaps < FADED + seen.noise)).ravel()[members]
    areas = np.diff(offsets)
    lengths = np.bincount(np.arange(len(areas)).repeat(areas), fades, len(areas))
    is_glow = np.zeros(seen.shape, bool)
    is_glow.ravel()[members] = (lengths > FADING_LENGTH * np.sqrt(areas)).repeat(areas)
    cleaned = np.where(is_glow[..., None], ground, pixels)
    worn = np.where(is_glow[..., None], ground, seen.worn) if seen.is_restored else cleaned
    return seen._replace(pixels=cleaned, worn=worn)
