"""The public `encode`: checks, and the choice between storing cells and searching for them."""

import warnings
from collections.abc import Sequence

from numpy.typing import ArrayLike

from gbpd import Diagram, InputError, Mosaic
from gbpd._images import AUTO, ChannelAxis, ImageLike, take_picture
from gbpd._runtime import Message, Option, Progress, checks, worker_count
from gbpd._values import in_8_bits

from .format import MOST_CELLS, PLAIN_BLUR, Header
from .recovery import recovered
from .search import FAITHFUL, Original, anneal, weighted

DEFAULT_BYTES = 1000
LEAST_BYTES = 32  # This holds the header of any frame, and a cell.
# A stored mosaic earns a warning if its PSNR against the original is below this many dB.
DISTORTED = 30.0


def encode(
    image: ImageLike | Mosaic,
    max_bytes: int | None = None,
    *,
    importance: ArrayLike | None = None,
    mask: ArrayLike | None = None,
    channel_axis: ChannelAxis = AUTO,
    value_range: Sequence[float] | None = None,
    effort: int = 5,
    workers: int | None = None,
    progress: Progress | None = None,
) -> bytes:
    """Compress an image, or store a mosaic, as a .gbpd file.

    For an image, it searches for the soft cells and the precision with the least squared error
    that fit the budget. The file keeps the exact size, grey or colour, and alpha, at 8 bits.

    Parameters
    ----------
    image : array_like, PIL image, path, bytes, file or Mosaic
        Grey or RGB, with or without alpha.
    max_bytes : int, optional
        The size that the file never exceeds, from 32 up. By default an image gets 1,000, and a
        mosaic what it takes to keep its cells and look the same: about 7 bytes a cell. A mosaic
        that does not fit is drawn and compressed like an image. Cells are renumbered either way;
        `gbpd.save` is lossless. A mosaic from `decode` is stored exactly, and does not grow.
    importance : (H, W) array_like, optional
        A weight for each pixel's squared error, so that cells go where it is high. Only ratios
        matter. None may be negative, and a pixel of weight 0 is left out as by `mask`.
    mask : (H, W) array_like of bool or image file, optional
        True where pixels count. The rest of the frame gets whatever costs least.
    channel_axis : int or None, optional
        The axis of the channels. By default the last, if there are three axes.
    value_range : (low, high), optional
        The values of black and white.
    effort : int
        From 1 to 9. Each step takes about twice as long.
    workers : int, optional
        Threads for drawing a mosaic; the search uses one. The file does not depend on it.
    progress : callable, optional
        Called with the share of the work that is done.

    Returns
    -------
    bytes

    Examples
    --------
    >>> image = np.tile(np.repeat(np.uint8([0, 255]), 8), (8, 1))  # black beside white
    >>> len(gbpd.export.encode(image, max_bytes=40, effort=1)) <= 40
    True
    """
    effort = checks.effort(effort)
    report = checks.progress(progress)
    workers = worker_count(workers)
    if max_bytes is not None:
        max_bytes = checks.integer("max_bytes", max_bytes, LEAST_BYTES)
    if isinstance(image, Diagram):
        raise InputError("a Diagram has no colours to encode; gbpd.segmentation.paint adds them")
    if isinstance(image, Mosaic):
        options = importance, mask, value_range
        if channel_axis is not AUTO or any(option is not None for option in options):
            raise InputError(
                "importance, mask, channel_axis and value_range are for images, not for a Mosaic"
            )
        data = _encode_mosaic(image, max_bytes, effort, workers, report)
    else:
        picture = take_picture(image, mask=mask, channel_axis=channel_axis, value_range=value_range)
        plain = _plain_header(picture.shape, picture.channels, picture.alpha)
        target = weighted(picture, importance)
        data = anneal(target, plain, max_bytes or DEFAULT_BYTES, effort, report)
    report(1.0)
    return data


def _plain_header(shape: tuple[int, ...], channels: int, alpha: bool) -> Header:
    """A header with the facts of the image, whose precision is yet to be chosen."""
    if len(shape) != 2:
        raise InputError("encode is for 2-D images only, and this one is a volume")
    if channels - alpha not in (1, 3):
        raise InputError(
            f"a .gbpd file holds grey or RGB, with or without alpha, and not {channels} bands; "
            "choose one or three of them"
        )
    return Header(
        *shape[::-1],
        channels >= 3,
        alpha,
        False,
        grid=1,
        margin=0,
        detail=1,
        white=1,
        blur=PLAIN_BLUR,
    )


def _encode_mosaic(
    mosaic: Mosaic, budget: int | None, effort: int, workers: int, report: Progress
) -> bytes:
    plain = _plain_header(mosaic.diagram.shape, mosaic.colors[0].size, mosaic.alpha)
    if len(mosaic) > MOST_CELLS:
        raise InputError(f"a .gbpd file holds at most {MOST_CELLS:,} cells, not {len(mosaic):,}")
    shown = in_8_bits(mosaic)
    if (exact := recovered(shown, plain)) and len(exact) <= (budget or len(exact)):
        return exact
    original = Original(shown, plain, workers)
    if budget is None:
        best = original.faithful()
        if best.psnr < DISTORTED:
            fault = (
                "this mosaic needs more precision than a .gbpd file has, and is stored at "
                f"{best.psnr:.0f} dB; "
            )
            advice = (
                "give ",
                Option("max_bytes"),
                " to fit new cells to it, or keep it by gbpd.save",
            )
            warnings.warn(Message(fault, *advice), stacklevel=3)
        return best.data
    best = original.within(budget)
    if best.psnr < FAITHFUL:
        searched = anneal(weighted(take_picture(original.picture)), plain, budget, effort, report)
        best = max(best, original.judge(searched), key=lambda stored: stored.psnr)
    return best.data
