"""The public `vectorize`, which tells a drawing from a page, from pixel art and from a photo."""

from collections.abc import Collection, Sequence
from functools import partial
from typing import Literal

from numpy.typing import ArrayLike

from gbpd import Drawing, InputError, Mosaic
from gbpd._images import AUTO, ChannelAxis, ImageLike, Picture, take_picture
from gbpd._runtime import Message, Option, checks, worker_count
from gbpd._survey import Subject, Survey

from .._fitting import approximate
from .drawings import exact_pixels, require_colors, take_style, traced
from .paper import ways_on_paper
from .plan import Attempt, Choice, follow
from .recoloring import Colors

Method = Literal["auto", "drawing", "ink", "pixels", "adaptive"]
SUBJECTS: dict[str, Subject] = {
    "drawing": "drawing",
    "ink": "paper",
    "pixels": "pixels",
    "adaptive": "photo",
}
LIT_TEXTURE = 0.75  # With more, what pens do not explain may be a photo, whose light must stay.
SURE_TEXTURE = 0.6  # With less of a photo's texture, a picture may be a painted cartoon.


def vectorize(
    image: ImageLike,
    colors: Colors = None,
    *,
    method: Method = "auto",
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

    Artwork gets a drawing, however worn it is, with cells for any photo within it. Marks on paper
    get the drawing of `trace_ink`. Only photos and paintings are all cells.

    Parameters
    ----------
    image : array, PIL image, path, bytes or file
        In 2-D.
    colors, detail, min_area, background
        As in `trace`. Any of them but `detail` rules out a mosaic.
    method : {"auto", "drawing", "ink", "pixels", "adaptive"}
        Any but the first overrules the guess, and gives what `trace`, `trace_ink`, `trace` with
        `pixels` or `approximate` would.
    effort : int
        From 1 to 9, for cells.
    mask, channel_axis, value_range, workers, progress
        The shared options, as in `power_slic`.

    Returns
    -------
    Drawing or Mosaic

    Raises
    ------
    InputError
        If a drawing would have over four million pixels of edges.

    Examples
    --------
    >>> gbpd.segmentation.vectorize(np.uint8([[0, 255], [255, 0]]).repeat(8, 0).repeat(8, 1))
    <Drawing of 4 regions, shape (16, 16), uint8>
    """
    picture = take_picture(image, mask=mask, channel_axis=channel_axis, value_range=value_range)
    options = method, detail, min_area, background, effort, workers, progress
    return choose(picture, colors, *options).geometry


def choose(
    picture: Picture,
    colors: Colors = None,
    method: Method = "auto",
    detail: int = 5,
    min_area: float = 0,
    background: bool = True,
    effort: int = 5,
    workers: int | None = None,
    progress: checks.Progress | None = None,
    ruled_out: Collection[Subject] = (),
) -> Choice:
    """`vectorize`, with its reasons. The guess is none of the subjects that are `ruled_out`."""
    effort, report = checks.effort(effort), checks.progress(progress)
    picture.require_plane("vectorize")
    style = take_style(picture, colors, detail, min_area, background)
    survey = Survey(picture, worker_count(workers))
    keeps_inks = style.palette is None and not style.min_area
    keeps_all = keeps_inks and style.background
    if checks.choice("method", method, ["auto", *SUBJECTS]) == "auto":
        is_struck = {"pixels": not keeps_inks, "photo": not keeps_all} | dict.fromkeys(
            ruled_out, True
        )
        subjects = [subject for subject in survey.subjects if not is_struck.get(subject)]
    elif method == "adaptive" and not keeps_all:
        fault = " is 'adaptive', so colors, min_area and background do not apply"
        raise InputError(Message(Option("method"), fault))
    else:
        subjects, style = [SUBJECTS[method]], style.with_paper() if method == "ink" else style

    def plans_for(subject: Subject) -> list[Attempt]:
        if subject == "photo":
            return [
                Attempt(
                    subject,
                    lambda report: approximate(
                        picture, effort=effort, workers=workers, progress=report
                    ),
                )
            ]
        require_colors(picture)
        if subject == "paper":
            return [Attempt(subject, way) for way in ways_on_paper(survey, style)]
        if subject == "pixels":
            return [Attempt(subject, partial(exact_pixels, picture, style))]
        return [Attempt(subject, partial(traced, picture, survey, style))]

    plans = plans_for(subjects[0])
    # A user who names a method, or asks for less than the picture shows, expects a loss.
    if method == "auto" and keeps_all and not picture.bands:
        if subjects[0] == "paper":
            plans = plans[:1] if survey.texture > LIT_TEXTURE else plans
            return follow(plans + plans_for(subjects[1]), survey, report)
        if subjects[0] == "photo" and survey.texture < SURE_TEXTURE:
            return follow(plans + plans_for("drawing"), survey, report)
    return follow(plans[:1], survey, report)
