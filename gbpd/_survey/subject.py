"""The one choice of what a picture shows, which tracing and enlarging both follow."""

from collections.abc import Sequence
from typing import Literal, NamedTuple

from .._images import Picture
from .insets import Inset, find_insets
from .paper import medium_of
from .photos import is_photo
from .pixel_art import is_pixel_art


class Subject(NamedTuple):
    kind: Literal["pixels", "print", "pen", "drawing", "photo"]
    """A print and a pen's marks are on paper. Bands count as a photo."""
    insets: Sequence[Inset] = ()
    """The photos in a drawing."""


def subject_of(
    picture: Picture,
    may_be_pixels: bool = True,
    may_be_photo: bool = True,
    paper_first: bool = True,
) -> Subject:
    """What is ruled out is not looked for, and counts as a drawing.

    Paper can pass for a photo. A caller that treats the two alike saves time by asking later.
    """
    if may_be_pixels and not picture.bands and is_pixel_art(picture):
        return Subject("pixels")
    if paper_first and (medium := medium_of(picture)):
        return Subject(medium)
    if may_be_photo and (insets := find_insets(picture)):
        return Subject("drawing", insets)
    if may_be_photo and (picture.bands or is_photo(picture)):
        return Subject("photo")
    return Subject("drawing" if paper_first else medium_of(picture) or "drawing")
