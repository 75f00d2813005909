"""The public `vectorize`, which tells a drawing from pixel art and from a photo."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy import ndimage

from gbpd import Drawing, Mosaic
from gbpd._images import AUTO, ChannelAxis, ImageLike, Picture, as_rgba, take_picture
from gbpd._runtime import checks

from .._fitting import approximate
from .drawings import Colors, traced
from .observation import TO_YCC, Observation, observe
from .photos import is_photo
from .pipeline import TooManyEdgesError
from .pixel_art import is_pixel_art

FAITHFUL = 42.0  # dB: a drawing that is this close needs no rival
NOISE_ALLOWANCE = 1.5  # times the noise: more fine error that it may have
RINGING = 1.5  # pixels: the blur in which most of JPEG's errors cancel
FEW_INKS, EXPLAINED = 3, 0.95  # nor does one of so few inks that explains so much of the variance
SPECK = 4.0  # pixels
FEW_SPECKS = 25, 1 / 3  # in number, or as a share of the regions
CLEAR_WIN = 4.0  # times less error that a drawing must have if it has more arcs than the cells


class Errors(NamedTuple):
    """Mean squared differences from a picture: in luma alone, if that is lossy."""

    fine: float
    coarse: float
    """Without a lossy picture's ringing."""


def vectorize(
    image: ImageLike,
    colors: Colors = None,
    *,
    min_area: float = 0,
    background: bool = True,
    effort: int = 5,
    mask: ArrayLike | None = None,
    channel_axis: ChannelAxis = AUTO,
    value_range: Sequence[float] | None = None,
    workers: int | None = None,
    progress: checks.Progress | None = None,
) -> Drawing | Mosaic:
    """The geometry that suits an image: a drawing, its exact pixels, or `approximate`'s cells.

    Where the content leaves doubt, as with soft shadows or texture, both are fitted and the closer
    is returned.

    Parameters
    ----------
    image : array, PIL image, path, bytes or file
        In 2-D.
    colors, min_area, background
        As in `trace`. Any of them rules out cells.
    effort : int
        From 1 to 9, for cells.
    mask, channel_axis, value_range, workers, progress
        The shared options, as in `power_slic`.

    Returns
    -------
    Drawing or Mosaic

    Examples
    --------
    >>> gbpd.segmentation.vectorize(np.uint8([[0, 255], [255, 0]]).repeat(8, 0).repeat(8, 1))
    <Drawing of 4 regions, shape (16, 16), uint8>
    """
    effort, report = checks.effort(effort), checks.progress(progress)
    picture = take_picture(image, mask=mask, channel_axis=channel_axis, value_range=value_range)
    picture.require_plane("vectorize")
    plain = colors is None and checks.number("min_area", min_area, 0) == 0
    pixels = plain and not picture.bands and is_pixel_art(picture)
    if pixels or not (plain and background):
        return traced(picture, colors, min_area, background, pixels, workers, report)

    def cells(report: checks.Progress) -> Mosaic:
        return approximate(picture, effort=effort, workers=workers, progress=report)

    if picture.bands or is_photo(picture):
        return cells(report)
    seen = observe(picture)
    first, second = checks.stage(report, 0, 0.5), checks.stage(report, 0.5, 1)
    try:
        drawing = traced(picture, None, 0, True, False, workers, first, seen)
    except TooManyEdgesError:
        return cells(second)
    errors, has_detail = _errors(drawing, picture, seen, workers), _has_subpixel_detail(drawing)
    if _is_line_art(drawing, errors, seen) or (_is_faithful(errors, seen) and not has_detail):
        report(1.0)
        return drawing
    mosaic = cells(second)
    margin = CLEAR_WIN if len(drawing.boundaries()) > len(mosaic.diagram.boundaries()) else 1
    is_closer = margin * errors.coarse < _errors(mosaic, picture, seen, workers).coarse
    return drawing if is_closer and not has_detail else mosaic


def _errors(
    subject: Drawing | Mosaic, picture: Picture, seen: Observation, workers: int | None
) -> Errors:
    pixels, wanted = subject._render(picture.shape, True, workers), picture.unit()
    drawn = take_picture(pixels, mask=picture.mask, value_range=picture.value_range).unit()
    difference = drawn[..., : picture.channels] - wanted
    if seen.is_lossy:
        difference = difference @ np.float32(as_rgba(np.eye(picture.channels), 0) @ TO_YCC[:, 0])
    coarse = ndimage.gaussian_filter(difference, RINGING) if seen.is_lossy else difference
    return Errors(float(np.square(difference).mean()), float(np.square(coarse).mean()))


def _is_faithful(errors: Errors, seen: Observation) -> bool:
    unexplained = errors.fine - (NOISE_ALLOWANCE * seen.noise) ** 2
    return max(errors.coarse, unexplained) <= 10 ** (-FAITHFUL / 10)


def _has_subpixel_detail(drawing: Drawing) -> bool:
    """Whether it has many specks. They can match the pixels well, yet they are guesses."""
    specks = np.count_nonzero(drawing.areas() < SPECK)
    return bool(specks > max(FEW_SPECKS[0], FEW_SPECKS[1] * len(drawing)))


def _is_line_art(drawing: Drawing, errors: Errors, seen: Observation) -> bool:
    few = len(np.unique(drawing.colors, axis=0)) <= FEW_INKS and not any(drawing.gradients)
    variance = float(seen.pixels[..., ::3].var(axis=(0, 1)).max())  # of luma or alpha
    return few and errors.fine < (1 - EXPLAINED) * variance
