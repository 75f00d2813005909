"""The options that commands share, in groups. A command asks for a group by its type."""

import functools
import glob
import inspect
import os
import re
from collections.abc import Callable
from dataclasses import dataclass, is_dataclass, replace
from pathlib import Path
from typing import Annotated, Any, Literal

from typer import Argument, BadParameter, Option

from gbpd import InputError

IMAGE_FORMATS = ("png", "jpg", "webp", "avif", "bmp", "tif", "npy")
LABEL_FORMATS = ("png", "tif", "npy", "zarr")
MESH_FORMATS = ("vtu", "ply", "obj", "stl")
VECTOR_FORMATS = ("svg", "svgz", "html")
TABLE_FORMATS = ("csv", "geojson")
FROM_FILE = "file"

Method = Literal["adaptive", "power-slic", "refined", "optimal", "auto", "drawing", "pixels"]
TRACING_METHODS = ("auto", "drawing", "pixels")
METHOD_OPTIONS: dict[str, set[str]] = {
    "adaptive": {"cells", "effort", "kind"},
    "power-slic": {"cells", "compactness"},
    "refined": {"cells", "compactness", "effort"},
    "optimal": {"cells", "compactness"},
    "labels": {"effort"},
    "auto": {"effort"},
    "drawing": set(),
    "pixels": set(),
}


class UsageError(InputError):
    """Arguments that cannot work, whatever the files hold."""


def spread(command: Callable[..., None]) -> Callable[..., None]:
    """A command as Typer must see it, with the fields of each group as parameters of its own."""
    own = inspect.signature(command).parameters
    groups = {
        name: inspect.signature(own[name].annotation).parameters
        for name, each in own.items()
        if is_dataclass(each.annotation)
    }

    def call(**values: Any) -> None:
        for name, fields in groups.items():
            values[name] = own[name].annotation(**{field: values.pop(field) for field in fields})
        command(**values)

    flat = [field for name in own for field in groups.get(name, {name: own[name]}).values()]
    signature = inspect.Signature([each.replace(kind=each.KEYWORD_ONLY) for each in flat])
    call.__name__, call.__doc__, call.__annotations__ = command.__name__, command.__doc__, {}
    vars(call)["__signature__"] = signature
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


def _colors(text: str) -> int | list[str]:
    if text.strip().isdecimal() and int(text) > 0:
        return int(text)
    from PIL import ImageColor

    colors = [part.strip() for part in re.split(r",(?![^(]*\))", text)]  # rgb(1, 2, 3) is one
    for color in colors:
        try:
            ImageColor.getrgb(color)
        except ValueError:
            raise BadParameter(
                f"expected a number above 0, or colours such as '#fff,#c00', not {color!r}"
            ) from None
    return colors


def _width(text: str) -> str:
    from gbpd._runtime import checks

    if text != FROM_FILE:
        try:
            checks.length("--width", text)
        except InputError:
            raise BadParameter(
                f"expected a length such as 50mm, 2in or 800px, or 'file', not {text!r}"
            ) from None
    return text


def _expand(names: list[str]) -> list[str]:
    """Expand the wildcards that a shell has left, as those of Windows do. A real name wins."""

    def matches(name: str) -> list[str]:
        if name == "-" or os.path.lexists(name):
            return [name]
        pattern = os.path.expanduser(name)  # noqa: PTH111
        literal_brackets = pattern.replace("[", "[[]")
        found = (glob.glob(each, recursive=True) for each in (literal_brackets, pattern))  # noqa: PTH207
        return sorted(next(filter(None, found), [name]))

    return [match for name in names for match in matches(name)]


def source_of(name: str) -> Path | bytes:
    """A named file in a form that can be read twice, which a pipe cannot."""
    path = Path(name)
    return path if path.is_file() or path.is_dir() else path.read_bytes()


Inputs = Annotated[
    list[str], Argument(metavar="FILE", callback=_expand, help="One or more files, or - for stdin.")
]
Clip = Annotated[
    bool, Option("--clip", help="Cut the cells of a .geojson or .csv at the mask or the nodata.")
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

    @functools.cached_property
    def mask_source(self) -> Path | bytes | None:
        return None if self.mask is None else source_of(self.mask)


@dataclass(frozen=True)
class Fitting:
    """How to fit cells. None leaves the choice to the command or the library."""

    cells: Annotated[
        int | None,
        Option(
            "--cells",
            "-n",
            min=1,
            metavar="N",
            help="The most cells to use.  [default: 1000 if adaptive, else 500]",
        ),
    ] = None
    method: Annotated[
        Method | None,
        Option(
            "--method",
            "-m",
            metavar="NAME",
            help="adaptive: the closest picture from cells. power-slic: fast, even superpixels. "
            "refined: those moved onto edges. optimal: those with exactly SLIC's areas. For "
            "vectorize also drawing: shapes and inks; pixels: exact squares; auto: what suits.",
        ),
    ] = None
    compactness: Annotated[
        float | None,
        Option(metavar="C", help="More gives rounder superpixels.  [default: 10]"),
    ] = None
    effort: Effort = None
    kind: Annotated[
        Literal["gbpd", "power", "voronoi"] | None,
        Option(help="Adaptive cells with curved edges, or convex ones.  [default: gbpd]"),
    ] = None
    shading: Annotated[
        Literal["flat", "linear"] | None,
        Option(help="One colour for each cell, or a gradient.  [default: flat]"),
    ] = None

    def settled(self, default: Any, tracing: bool = False) -> "Fitting":
        """These options with a method, which must have a use for each. "labels" excludes others."""
        method = default if default == "labels" else self.method or default
        if method in TRACING_METHODS and not tracing:
            raise UsageError(f"--method {method} is for gbpd vectorize")
        shading = ["shading"] if method in TRACING_METHODS else []
        for name in ("cells", "compactness", "effort", "kind", *shading):
            if getattr(self, name) is not None and name not in METHOD_OPTIONS[method]:
                used = "--from-labels" if method == "labels" else f"--method {method}"
                raise UsageError(f"--{name} does not apply to {used}")
        if self.method not in (None, method):
            raise UsageError("--method does not apply to --from-labels")
        return replace(self, method=method)


@dataclass(frozen=True)
class Inking:
    """How to trace a drawing. None leaves the choice to the library."""

    colors: Annotated[
        Any,
        Option(
            parser=_colors, metavar="N|LIST", help="The most colours, or the colours: '#fff,#c00'."
        ),
    ] = None
    detail: Annotated[
        int | None,
        Option(min=1, max=9, metavar="N", help="More keeps finer shapes and bends.  [default: 5]"),
    ] = None
    min_area: Annotated[
        float | None,
        Option(min=0, metavar="PIXELS", help="Give smaller shapes to their neighbours."),
    ] = None
    background: Annotated[
        bool,
        Option("--background/--no-background", help="Paint a drawing's ground, or leave it clear."),
    ] = True

    def method_for(self, fitting: Fitting, curves: "Curves", format: str) -> Fitting:
        """The fitting with the method that the options and the output call for."""
        asked = self != Inking()
        cells_only = fitting.cells or fitting.kind or fitting.shading or not curves.merge
        holds_cells = format in ("npz", "geojson") and not asked
        fitting = fitting.settled("adaptive" if cells_only or holds_cells else "auto", tracing=True)
        if asked and fitting.method not in TRACING_METHODS:
            raise UsageError(
                "--colors, --detail, --min-area and --no-background are for drawings, not for cells"
            )
        if fitting.method == "pixels" and (self.colors or self.detail or self.min_area):
            raise UsageError("--colors, --detail and --min-area do not apply to --method pixels")
        return fitting


@dataclass(frozen=True)
class Curves:
    """How to write curves. None leaves the choice to the library."""

    layout: Annotated[
        Literal["seamless", "cutout", "outlines"] | None,
        Option(
            help="SVG shapes that overlap, so no background shows; that abut, for editors and "
            "cutters; or boundaries alone.  [default: seamless]"
        ),
    ] = None
    tolerance: Annotated[
        float | None,
        Option(metavar="PIXELS", help="How far curves or faces may stray from the true ones."),
    ] = None
    merge: Annotated[
        bool, Option("--merge/--no-merge", help="Join neighbours of one colour in the SVG.")
    ] = True
    width: Annotated[
        str | None,
        Option(
            parser=_width,
            metavar="LENGTH",
            help="An SVG's size: 50mm, 2in, 800px, or 'file' for the image's DPI.",
        ),
    ] = None
    clip: Clip = False

    def require_use(self, format: str, as_labels: bool) -> None:
        """Refuse `--width` and `--clip` where they can do nothing. A label map is always cut."""
        if self.width and format not in ("svg", "svgz"):
            raise UsageError(f"--width is for .svg and .svgz, not for .{format}")
        if self.clip and format not in TABLE_FORMATS + LABEL_FORMATS * as_labels:
            raise UsageError(f"--clip is for .geojson and .csv, not for .{format}")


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
