"""The formats that results are written in, and the options for the curves in them."""

from dataclasses import dataclass
from typing import Annotated, Literal

from typer import BadParameter, Option

from gbpd import InputError

from .shared import FROM_FILE, Clip, UsageError

IMAGE_FORMATS = ("png", "jpg", "webp", "avif", "bmp", "tif", "npy")
LABEL_FORMATS = ("png", "tif", "npy", "zarr")
MESH_FORMATS = ("vtu", "ply", "obj", "stl")
ARTWORK_FORMATS = ("svg", "svgz", "pdf", "eps", "dxf")
VECTOR_FORMATS = (*ARTWORK_FORMATS, "html")
MAP_FORMATS = ("geojson", "gpkg")
TABLE_FORMATS = ("csv", *MAP_FORMATS)


def _length(text: str, examples: str = "3mm or 0.1in") -> str:
    from gbpd._runtime import checks

    try:
        checks.length("", text)
    except InputError:
        raise BadParameter(f"expected a length such as {examples}, not {text!r}") from None
    return text


def _width(text: str) -> str:
    return text if text == FROM_FILE else _length(text, "50mm, 2in or 800px, or 'file'")


@dataclass(frozen=True)
class CurveOptions:
    """How to write curves. None leaves the choice to the library."""

    layout: Annotated[
        Literal["seamless", "stacked", "cutout", "outlines", "centerlines"] | None,
        Option(
            metavar="NAME",
            help="seamless: for viewing. stacked: whole shapes and strokes, for editors. cutout: "
            "shapes that abut, for cutters. outlines: each boundary once. centerlines: single "
            "lines, for plotters.  [default: seamless; for .dxf, cutout]",
        ),
    ] = None
    layers: Annotated[bool, Option("--layers", help="Give each ink a layer of its own.")] = False
    tolerance: Annotated[
        float | None,
        Option(metavar="PIXELS", help="How far curves or faces may stray from the true ones."),
    ] = None
    merge: Annotated[
        bool, Option("--merge/--no-merge", help="Join neighbours of one colour into one shape.")
    ] = True
    width: Annotated[
        str | None,
        Option(
            parser=_width,
            metavar="LENGTH",
            help="The true size: 50mm, 2in, 800px, or 'file' for the image's DPI.  "
            "[default: for .pdf, .eps and .dxf, that if the image states it]",
        ),
    ] = None
    crop: Annotated[
        bool, Option("--crop", help="Fit the frame to the artwork; --width is then that frame's.")
    ] = False
    contour: Annotated[
        str | None,
        Option(parser=_length, metavar="LENGTH", help="Add a cut line this far round the artwork."),
    ] = None
    min_width: Annotated[
        str | None,
        Option(
            parser=_length,
            metavar="LENGTH",
            help="Give thinner parts and gaps to their neighbours. For centerlines: the shortest "
            "stroke, and the widest gap to close.",
        ),
    ] = None
    max_edge: Annotated[
        float | None, Option(metavar="VOXELS", help="The longest side of a mesh's triangles.")
    ] = None
    clip: Clip = None

    @property
    def needs_drawing(self) -> bool:
        return self.layout in ("stacked", "centerlines")

    def require_use(self, format: str, as_labels: bool) -> None:
        """Refuse options where they can do nothing. A label map is always cut."""
        for option, is_given in {
            "width": self.width,
            "layers": self.layers,
            "crop": self.crop,
            "contour": self.contour,
            "min-width": self.min_width,
            f"layout {self.layout}": self.needs_drawing,
        }.items():
            if is_given and format not in ARTWORK_FORMATS:
                raise UsageError(
                    f"--{option} is for .svg, .svgz, .pdf, .eps and .dxf, not for .{format}"
                )
        always_cut = LABEL_FORMATS if as_labels and self.clip else ()
        if self.clip is not None and format not in TABLE_FORMATS + MESH_FORMATS + always_cut:
            flag = "--clip" if self.clip else "--no-clip"
            raise UsageError(f"{flag} is for .geojson, .csv and meshes, not for .{format}")
        if self.max_edge is not None and format not in MESH_FORMATS:
            raise UsageError(f"--max-edge is for meshes, not for .{format}")
