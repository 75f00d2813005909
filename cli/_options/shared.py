"""The options that say what to read, where to write and how to run."""

import functools
import glob
import inspect
import os
from collections.abc import Callable
from dataclasses import dataclass, is_dataclass
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, BadParameter, Option

from gbpd import InputError

FROM_FILE = "file"


class UsageError(InputError):
    """Arguments that cannot work, whatever the files hold."""


def spread(command: Callable[..., None]) -> Callable[..., None]:
    """A command as Typer must see it, with the fields of each group as parameters of its own.

    Its attribute `gathered` takes those parameters back to the command's arguments.
    """
    own = inspect.signature(command).parameters
    groups = {
        name: inspect.signature(own[name].annotation).parameters
        for name, each in own.items()
        if is_dataclass(each.annotation)
    }

    def gathered(**values: Any) -> dict[str, Any]:
        for name, fields in groups.items():
            values[name] = own[name].annotation(**{field: values.pop(field) for field in fields})
        return values

    def call(**values: Any) -> None:
        command(**gathered(**values))

    flat = [field for name in own for field in groups.get(name, {name: own[name]}).values()]
    signature = inspect.Signature([each.replace(kind=each.KEYWORD_ONLY) for each in flat])
    call.__name__, call.__doc__, call.__annotations__ = command.__name__, command.__doc__, {}
    vars(call).update(__signature__=signature, gathered=gathered)
    return call


def _numbers(text: str) -> tuple[float, ...]:
    try:
        return tuple(float(part) for part in text.split(","))
    except ValueError:
        raise BadParameter(f"expected numbers separated by commas, not {text!r}") from None


def _sides(text: str) -> tuple[int | None, ...]:
    """WxH or WxHxD in NumPy's order, with None for a side that is left out."""
    parts = text.lower().replace("×", "x").split("x")
    if not any(parts) or not all(part.isdecimal() and int(part) for part in parts if part):
        raise BadParameter(f"expected a size such as 4000x3000, 4000x or x3000, not {text!r}")
    return tuple(int(part) if part else None for part in [*parts, ""][: max(2, len(parts))][::-1])


def _spacing(text: str) -> tuple[float, ...] | str:
    return text if text == FROM_FILE else _numbers(text)


def expand(names: list[str] | None) -> list[str]:
    """Expand the wildcards that a shell has left, as those of Windows do. A real name wins."""

    def matches(name: str) -> list[str]:
        if name == "-" or os.path.lexists(name):
            return [name]
        pattern = os.path.expanduser(name)  # noqa: PTH111
        literal_brackets = pattern.replace("[", "[[]")
        found = (glob.glob(each, recursive=True) for each in (literal_brackets, pattern))  # noqa: PTH207
        return sorted(next(filter(None, found), [name]))

    return [match for name in names or [] for match in matches(name)]


def source_of(name: str) -> Path | bytes:
    """A named file in a form that can be read twice, which a pipe cannot."""
    path = Path(name)
    return path if path.is_file() or path.is_dir() else path.read_bytes()


Inputs = Annotated[
    list[str], Argument(metavar="FILE", callback=expand, help="One or more files, or - for stdin.")
]
Clip = Annotated[
    bool | None,
    Option(
        "--clip/--no-clip",
        help="Cut the cells of a table or a mesh at the mask or the nodata.  "
        "[default: in a .geojson, or if they were fitted within one]",
    ),
]
Spacing = Annotated[
    Any,
    Option(
        parser=_spacing,
        metavar="[Z,]Y,X",
        help="The size of a pixel along each axis, or 'file' for the one that the file states.",
    ),
]
Workers = Annotated[
    int | None, Option(min=1, metavar="N", help="Cores to use.  [default: all usable ones]")
]
Quiet = Annotated[bool, Option("--quiet", "-q", help="Print only errors.")]
Effort = Annotated[
    int | None,
    Option(min=1, max=9, metavar="N", help="More takes longer and fits better.  [default: 5]"),
]


@dataclass(frozen=True)
class Batch:
    """What to work on, where results go, and how."""

    inputs: Inputs
    output: Annotated[
        str | None,
        Option(
            "--output",
            "-o",
            metavar="PATH",
            help="A file, whose suffix chooses the format; a folder/; or - for stdout. "
            "By default a new file beside the input.",
        ),
    ] = None
    format: Annotated[
        str | None,
        Option("--format", "-f", metavar="SUFFIX", help="The format, where -o does not show it."),
    ] = None
    overwrite: Annotated[
        bool, Option("--overwrite", help="Replace files that are named after the inputs.")
    ] = False
    workers: Workers = None
    quiet: Quiet = False


@dataclass(frozen=True)
class Reading:
    """How to understand an image file."""

    mask: Annotated[
        str | None,
        Option(metavar="FILE", help="An image that is black or clear where pixels do not count."),
    ] = None
    nodata: Annotated[
        float | None,
        Option(metavar="VALUE", help="Leave out the pixels with this value, which may be nan."),
    ] = None
    page: Annotated[
        int | None,
        Option(
            min=0, metavar="N", help="The page or frame, from 0; with --volume, the time point."
        ),
    ] = None
    volume: Annotated[
        bool, Option("--volume", help="Read a TIFF's pages, or a 3-D array, as a volume.")
    ] = False
    channel_axis: Annotated[
        int | None,
        Option(metavar="AXIS", help="The axis of an array that holds bands, such as -1."),
    ] = None
    spacing: Spacing = None
    value_range: Annotated[
        Any, Option(parser=_numbers, metavar="LOW,HIGH", help="The values of black and white.")
    ] = None

    @property
    def steps(self) -> Any:
        return steps_in(self.spacing)

    @functools.cached_property
    def mask_source(self) -> Path | bytes | None:
        return None if self.mask is None else source_of(self.mask)


@dataclass(frozen=True)
class Sizing:
    """The size of a result."""

    scale: Annotated[
        float | None, Option("--scale", "-s", metavar="FACTOR", help="Multiply each side by this.")
    ] = None
    size: Annotated[
        Any,
        Option(parser=_sides, metavar="WxH", help="In pixels. Leave a side out to keep the shape."),
    ] = None

    def __post_init__(self) -> None:
        if self.scale is not None and self.size is not None:
            raise UsageError("give --scale or --size, not both")

    def shape_for(self, frame: tuple[int, ...]) -> tuple[int, ...]:
        from gbpd._runtime import checks

        shape = self.size
        if shape and len(shape) != len(frame):
            raise InputError(f"--size must be {'WxHxD for a volume' if frame[2:] else 'WxH'}")
        if shape and None in shape:
            factor = next(side / old for side, old in zip(shape, frame) if side)
            shape = [side or max(1, round(old * factor)) for side, old in zip(shape, frame)]
        return checks.raster_shape(frame, shape, self.scale, channels=1)


def given(**options: Any) -> dict[str, Any]:
    """The options that are set, so that the library's defaults stand for the others."""
    return {name: value for name, value in options.items() if value is not None}


def steps_in(spacing: Any) -> Any:
    """`--spacing` as the library takes it, in which one number stands for all axes."""
    return spacing[0] if len(spacing or ()) == 1 else spacing
