"""The public `vectorize`, which tells a drawing from a page, from pixel art and from a photo."""

from collections.abc import Sequence
from typing import Literal, NamedTuple

from numpy.typing import ArrayLike

from gbpd import Drawing, Mosaic
from gbpd._images import AUTO, ChannelAxis, ImageLike, Picture, take_picture
from gbpd._runtime import checks, worker_count
from gbpd._survey import Inset, evenly_lit, subject_of

from .._fitting import approximate
from .drawings import exact_pixels, take_style, traced
from .insets import traced_with_cells
from .recoloring import Colors
from .regions import TooManyEdgesError
from .sketches import traced_pens


class Choice(NamedTuple):
    geometry: Drawing | Mosaic
    subject: Literal["pixels", "paper", "drawing", "photo"]
    """What the image was taken for."""
    insets: Sequence[Inset] = ()
    """The photos in a drawing, which have cells."""


def vectorize(
    image: ImageLike,
    colors: Colors = None,
    *,
    detail: int = 5,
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

    Artwork gets a drawing, however worn it is, and marks on paper get that of `trace_ink`. Only
    photos and paintings get cells.

    Parameters
    ----------
    image : array, PIL image, path, bytes or file
        In 2-D.
    colors, detail, min_area, background
        As in `trace`. Any of them but `detail` rules out cells.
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
    picture = take_picture(image, mask=mask, channel_axis=channel_axis, value_range=value_range)
    return choose(picture, colors, detail, min_area, background, effort, workers, progress).geometry


def choose(
    picture: Picture,
    colors: Colors = None,
    detail: int = 5,
    min_area: float = 0,
    background: bool = True,
    effort: int = 5,
    workers: int | None = None,
    progress: checks.Progress | None = None,
    shapes_only: bool = False,
) -> Choice:
    """`vectorize`, with its reasons. `shapes_only` rules out both cells and exact pixels."""
    effort, report = checks.effort(effort), checks.progress(progress)
    picture.require_plane("vectorize")
    style = take_style(picture, colors, detail, min_area, background)
    workers = worker_count(workers)
    keeps_inks = style.palette is None and not (style.min_area or shapes_only)
    may_be_cells = keeps_inks and style.background
    kind, insets = subject_of(picture, may_be_pixels=keeps_inks, may_be_photo=may_be_cells)
    try:
        if kind == "pixels":
            return Choice(exact_pixels(picture, style, report), "pixels")
        if kind == "print":
            return Choice(traced(picture, style, workers, report, evenly_lit(picture)), "paper")
        if kind == "pen":
            # Here the paper is one of the colours, as it is for any other drawing.
            if isinstance(style.palette, int):
                style = style._replace(palette=max(style.palette - 1, 1))
            return Choice(traced_pens(picture, style, None, workers, report), "paper")
        if insets:
            drawing = traced_with_cells(picture, insets, style, effort, workers, report)
            return Choice(drawing, "drawing", insets)
        if kind == "drawing":
            return Choice(traced(picture, style, workers, report), "drawing")
    except TooManyEdgesError:
        if not may_be_cells:
            raise
        report = checks.stage(report, 0.5, 1)
    return Choice(approximate(picture, effort=effort, workers=workers, progress=report), "photo")
