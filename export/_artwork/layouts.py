"""The options that all vector formats share, and the artwork that they ask for."""

from gbpd import Diagram, Drawing, InputError, Mosaic
from gbpd._images import FROM_FILE
from gbpd._runtime import Message, Option, checks
from gbpd._values import in_8_bits, origin_of, paper_of, regions_of, require_plane

from .._masking import cut_at
from .artwork import MILLIMETRES, OPAQUE, Artwork, Layer, Paint, Ramp, Rectangle, Shape, mean_color
from .fills import drawing_fills, mosaic_fills
from .lines import centerline_shapes, outline_shapes
from .sheet import USUAL, MapSheet
from .softness import hardened
from .stacks import seamless_cells, seamless_drawing, stacked_drawing

Subject = Mosaic | Drawing | Diagram

LAYOUTS = ("seamless", "stacked", "cutout", "outlines", "centerlines")
FINEST = 1e-6  # pixels: the least tolerance; renderers hold coordinates in float32 anyway
COARSEST = 0.4  # pixels: the coarsest default tolerance, which allows a grid of half pixels
FOR_CAD = 0.004  # pixels: DXF's default, which keeps the area of a region ten across within 0.1%
SINGLE = 1e-7  # of the longer side: no default is finer than float32, however vast the frame
SHOWN_LENGTH = 1000  # screen pixels: a mosaic shown this long is off by one of them at most
WHITE = 253  # levels in each channel, from which nobody can tell paper from an editor's white page


def lay_out(
    subject: Subject,
    layout: str,
    tolerance: float | None,
    merge: bool,
    width: str | float | None,
    layers: bool,
    format: str,
) -> Artwork:
    """The options are those of `to_svg`. `format` is "SVG", "PDF", "EPS" or "DXF"."""
    checks.choice("layout", layout, LAYOUTS)
    require_plane(regions_of(subject), format)
    _require_sense(subject, layout, layers)
    subject, size = _at_true_size(subject, width, has_pixels=format == "SVG")
    regions = regions_of(subject)
    if isinstance(regions, Diagram) and (mask := origin_of(regions).loaded_mask()) is not None:
        regions = cut_at(mask, regions, smooth=True)
    is_viewed = layout == "seamless" and isinstance(subject, Mosaic)
    if tolerance is None:
        usual = min(max(is_viewed * max(regions.shape) / SHOWN_LENGTH, USUAL), COARSEST)
        tolerance = max(FOR_CAD if format == "DXF" else usual, SINGLE * max(regions.shape))
    tolerance = checks.number("tolerance", tolerance, FINEST)
    sheet = MapSheet(regions, isinstance(subject, Drawing), tolerance, whole_numbers=is_viewed)
    artwork = Artwork(complex(*regions.shape[::-1]), size, [], sheet.grid, sheet.tolerance)
    if isinstance(subject, Drawing):
        can_be_crisp = format in ("SVG", "DXF")  # DXF has no fills at all.
        shapes = _drawing_shapes(sheet, in_8_bits(subject), layout, layers, can_be_crisp)
        is_filled = layout in ("seamless", "stacked")
        artwork = artwork._replace(is_crisp=is_filled and sheet.is_rectilinear)
        if layout == "stacked" and shapes and _is_blank_page(shapes[0], artwork.frame):
            artwork = artwork._replace(page=mean_color(shapes.pop(0).paints[0]))
    elif isinstance(subject, Diagram):
        shapes = outline_shapes(sheet, None, None, layers)
    else:
        mosaic, blur = in_8_bits(subject), 0.0
        if mosaic.softness and (layout != "outlines" or layers):
            mosaic, blur = hardened(mosaic)
        fills = mosaic_fills(mosaic, sheet.planar, len(regions), merge and layout != "outlines")
        if layout == "outlines":
            shapes = outline_shapes(sheet, fills, None, layers)
        elif layout == "cutout":
            shapes = sheet.cutouts(fills)
        else:
            shapes, is_opaque = seamless_cells(sheet, fills)
            artwork = artwork._replace(blur=blur, is_opaque=is_opaque)
    shapes = [shape for shape in shapes if shape.path]
    return artwork._replace(layers=_by_ink(shapes) if layers else [Layer(None, shapes)])


def _at_true_size(
    subject: Subject, width: str | float | None, has_pixels: bool
) -> tuple[Subject, tuple[float, str] | None]:
    """The subject with square pixels, which a fax lacks, and its width if that is known.

    A format that `has_pixels` as a unit keeps them, unless it is given a width.
    """
    regions = regions_of(subject)
    (rows, columns), dpi = regions.shape, origin_of(regions).dpi
    if width is None and (has_pixels or dpi is None):
        return subject, None
    if width is not None and width != FROM_FILE:
        size = checks.length("width", width)
    elif dpi is not None:
        size = MILLIMETRES["in"] * columns / dpi[0], "mm"
    else:
        fault = "the file does not state its resolution; give "
        raise InputError(Message(fault, Option("width"), " as a length"))
    if dpi is not None:
        shape = round(rows * max(dpi) / dpi[1]), round(columns * max(dpi) / dpi[0])
        subject = subject if shape == regions.shape else subject.resized(shape)
    return subject, size


def _require_sense(subject: Subject, layout: str, layers: bool) -> None:
    if isinstance(subject, Diagram) and layout != "outlines":
        raise InputError(f"a Diagram has no colours for the layout '{layout}'; use 'outlines'")
    if isinstance(subject, Mosaic) and layout in ("stacked", "centerlines"):
        raise InputError(f"the layout '{layout}' is for drawings, and these are cells")
    if isinstance(subject, Mosaic) and layout == "seamless" and layers:
        raise InputError("seamless cells overlap, and cannot have layers; use the layout 'cutout'")


def _drawing_shapes(
    sheet: MapSheet, drawing: Drawing, layout: str, layers: bool, can_be_crisp: bool
) -> list[Shape]:
    fills = drawing_fills(drawing)
    match layout:
        case "cutout":
            return sheet.cutouts(fills)
        case "outlines":
            return outline_shapes(sheet, fills, paper_of(drawing), layers)
        case "centerlines":
            return centerline_shapes(sheet, fills, drawing)
        case "stacked" if not sheet.is_rectilinear:
            return stacked_drawing(sheet, fills, paper_of(drawing), layers)
    return seamless_drawing(sheet, fills, paper_of(drawing), layers, can_be_crisp)


def _is_blank_page(shape: Shape, frame: complex) -> bool:
    """Whether a shape is white paper, which editors pick up by mistake and cutters cut round."""
    if shape.stroke or shape.fill is None or isinstance(shape.fill, Ramp):
        return False
    is_whole = [each.primitive for each in shape.path] == [Rectangle(0j, frame)]
    return is_whole and min(shape.fill) >= WHITE


def _by_ink(shapes: list[Shape]) -> list[Layer]:
    """Layers in the order of their first shapes. Plotters' programs choose one by its number."""
    inks: dict[Paint, list[Shape]] = {}
    for shape in shapes:
        inks.setdefault(shape.paints[0], []).append(shape)
    return [Layer(f"{n} {_name(ink)}", own) for n, (ink, own) in enumerate(inks.items(), 1)]


def _name(ink: Paint) -> str:
    color = mean_color(ink)
    digits = bytes(color[: 3 if color[3] == OPAQUE else 4]).hex()
    return f"#{digits}" + " gradient" * isinstance(ink, Ramp)
