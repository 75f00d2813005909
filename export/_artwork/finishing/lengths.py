"""The true size of a picture, and lengths on the finished piece in its pixels."""

from typing import Any, NamedTuple

from gbpd import InputError
from gbpd._images import FROM_FILE
from gbpd._runtime import Message, Option, checks
from gbpd._values import origin_of, regions_of

from ..artwork import MILLIMETRES, Rectangle, Request


class Length(NamedTuple):
    """A length on the piece or in the picture. The other part is 0."""

    millimetres: float = 0.0
    pixels: float = 0.0

    def in_pixels(self, pixel: float) -> float:
        return self.pixels + self.millimetres / pixel


class Lengths(NamedTuple):
    width: tuple[float, str] | None
    """That of the file's frame, as a number and a CSS unit, if it was given."""
    pixel: float | None
    """A pixel's size in millimetres, if the image's DPI gives the size instead."""
    contour: Length | None
    min_width: Length | None

    def pixel_for(self, art: Rectangle, columns: int, crop: bool) -> float:
        """The millimetres in a pixel, where the frame must hold this artwork and its cut line."""
        if self.width is None:
            return self.pixel or MILLIMETRES["px"]
        width, (reach, spread) = (
            self.width[0] * MILLIMETRES[self.width[1] or "px"],
            self.contour or Length(),
        )
        if width <= 2 * reach:
            raise InputError(
                Message(Option("contour"), " on both sides leaves nothing of ", Option("width"))
            )
        left, right = art.low.real - spread, art.high.real + spread
        both = (width - 2 * reach) / (right - left)
        return (
            both
            if crop
            else min(both, (width - reach) / max(right, columns - left), width / columns)
        )

    def width_of(self, frame: complex) -> tuple[float, str] | None:
        return (self.pixel * frame.real, "mm") if self.pixel else self.width


def take_lengths(subject: Any, request: Request, has_pixels: bool) -> tuple[Any, Lengths]:
    """The subject with square pixels, which a fax lacks, and the lengths that were asked for.

    A format that `has_pixels` as a unit keeps them, unless some length needs the true size.
    """
    given = {name: _length(name, getattr(request, name)) for name in ("contour", "min_width")}
    on_piece = [name for name, length in given.items() if length and length.millimetres]
    (rows, columns), dpi = regions_of(subject).shape, origin_of(subject).dpi
    width, pixel = None, None
    if request.width not in (None, FROM_FILE):
        width = checks.length("width", request.width)
    elif dpi is not None and (request.width or on_piece or not has_pixels):
        pixel = MILLIMETRES["in"] / max(dpi)
    elif request.width or on_piece:
        fault = "the file does not state its resolution; give ", Option("width"), " as a length"
        need = (Option(on_piece[0]), " needs the true size, and ") if on_piece else ()
        raise InputError(Message(*need, *fault))
    if dpi is not None and (width or pixel):
        shape = round(rows * max(dpi) / dpi[1]), round(columns * max(dpi) / dpi[0])
        subject = subject if shape == (rows, columns) else subject.resized(shape)
        pixel = pixel and MILLIMETRES["in"] * columns / dpi[0] / shape[1]
    return subject, Lengths(width, pixel, **given)


def _length(name: str, value: Any) -> Length | None:
    if value is None:
        return None
    number, unit = checks.length(name, value)
    return Length(pixels=number) if unit in ("", "px") else Length(number * MILLIMETRES[unit])
