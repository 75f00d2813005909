"""The options that all vector formats share, and the artwork that they ask for."""

from gbpd import Diagram, Drawing, InputError, Mosaic
from gbpd._planar import along_frame
from gbpd._runtime import Message, Option, checks
from gbpd._values import in_8_bits, paper_of, regions_of, require_plane

from .artwork import (
    CUTTING,
    MAGENTA,
    OPAQUE,
    Artwork,
    Layer,
    Paint,
    Ramp,
    Rectangle,
    Request,
    Shape,
    mean_color,
)
from .fills import drawing_fills, mosaic_fills
from .finishing import Finish, finish_of, framed, take_lengths
from .groups import grouped
from .lines import centerline_shapes, hairline, inner_first, outline_shapes
from .sheet import USUAL, MapSheet
from .softness import hardened
from .stacks import seamless_cells, seamless_drawing, stacked_drawing

Subject = Mosaic | Drawing | Diagram

LAYOUTS = ("seamless", "stacked", "cutout", "outlines", "centerlines")
FINEST = 1e-6  # No tolerance is fewer pixels. Renderers hold coordinates in float32 anyway.
COARSEST = 0.4  # No default tolerance is more pixels. This one allows a grid of half pixels.
FOR_CAD = 0.004  # DXF's default tolerance keeps the area of a region ten pixels across within 0.1%.
SINGLE = 1e-7  # No default is a lesser share of the longer side, since float32 could not hold it.
# A mosaic that is shown so many screen pixels long is off by one of them at most.
SHOWN_LENGTH = 1000
# From this level in each channel on, nobody can tell paper from an editor's white page.
WHITE = 253


def lay_out(subject: Subject, request: Request, format: str) -> Artwork:
    """`format` is "SVG", "PDF", "EPS" or "DXF"."""
    layout = checks.choice("layout", request.layout, LAYOUTS)
    require_plane(regions_of(subject), format)
    _require_sense(subject, request)
    subject, lengths = take_lengths(subject, request, has_pixels=format == "SVG")
    shape, is_drawing = regions_of(subject).shape, isinstance(subject, Drawing)
    is_viewed = layout == "seamless" and isinstance(subject, Mosaic)
    if (tolerance := request.tolerance) is None:
        usual = min(max(is_viewed * max(shape) / SHOWN_LENGTH, USUAL), COARSEST)
        tolerance = max(FOR_CAD if format == "DXF" else usual, SINGLE * max(shape))
    tolerance = checks.number("tolerance", tolerance, FINEST)
    finish = finish_of(subject, request, lengths)
    sheet = MapSheet(finish.regions, is_drawing, tolerance, whole_numbers=is_viewed)
    artwork = Artwork(complex(*shape[::-1]), None, [], sheet.grid, sheet.tolerance, layout=layout)
    if isinstance(subject, Diagram):
        shapes = outline_shapes(sheet, None, None, request.layers)
    elif isinstance(subject, Mosaic):
        artwork, shapes = _of_cells(artwork, sheet, in_8_bits(subject), request)
    else:
        can_be_crisp = format in ("SVG", "DXF")  # DXF has no fills at all.
        artwork, shapes = _of_drawing(artwork, sheet, finish, request, can_be_crisp)
    shapes = [each for each in shapes if each.path]
    shapes = inner_first(shapes, sheet.tolerance) if layout in CUTTING else shapes
    layers = _by_ink(shapes, layout in CUTTING) if request.layers else [Layer(None, shapes)]
    line = finish.cut_line and Shape(
        sheet.rounded(finish.cut_line), stroke=hairline(sheet, MAGENTA)
    )
    has_ground = is_drawing and layout in ("seamless", "stacked")
    artwork = framed(artwork._replace(layers=layers, cut_line=line), finish.frame, has_ground)
    return artwork._replace(width=lengths.width_of(artwork.frame))


def _require_sense(subject: Subject, request: Request) -> None:
    layout = request.layout
    if isinstance(subject, Diagram) and layout != "outlines":
        raise InputError(f"a Diagram has no colours for the layout '{layout}'; use 'outlines'")
    if isinstance(subject, Mosaic) and layout in ("stacked", "centerlines"):
        raise InputError(f"the layout '{layout}' is for drawings, and these are cells")
    if isinstance(subject, Mosaic) and layout == "seamless" and request.layers:
        raise InputError("seamless cells overlap, and cannot have layers; use the layout 'cutout'")
    if request.min_width is not None and not isinstance(subject, Drawing):
        raise InputError(Message(Option("min_width"), " is for drawings, and these are cells"))


def _of_cells(
    artwork: Artwork, sheet: MapSheet, mosaic: Mosaic, request: Request
) -> tuple[Artwork, list[Shape]]:
    layout, blur = request.layout, 0.0
    if mosaic.softness and (layout != "outlines" or request.layers):
        mosaic, blur = hardened(mosaic)
    fills = mosaic_fills(mosaic, sheet.planar, sheet.count, request.merge and layout != "outlines")
    if layout == "outlines":
        return artwork, outline_shapes(sheet, fills, None, request.layers)
    if layout == "cutout":
        return artwork, sheet.cutouts(fills)
    shapes, is_opaque = seamless_cells(sheet, fills)
    return artwork._replace(blur=blur, is_opaque=is_opaque), shapes


def _of_drawing(
    artwork: Artwork, sheet: MapSheet, finish: Finish, request: Request, can_be_crisp: bool
) -> tuple[Artwork, list[Shape]]:
    drawing = in_8_bits(checks.instance("drawing", finish.regions, Drawing))
    fills, paper, layers = drawing_fills(drawing), paper_of(drawing), request.layers
    match request.layout:
        case "outlines":
            return artwork, outline_shapes(sheet, fills, paper, layers)
        case "centerlines":
            return artwork, centerline_shapes(sheet, fills, drawing, finish.min_width)
        case "cutout" if request.crop or finish.cut_line:
            # The paper round the artwork is waste, and its edge would cross the new frame.
            is_waste = (paper & (along_frame(sheet.planar, sheet.count) > 0))[fills.groups >= 0]
            if is_waste.any() and fills.is_solid:
                artwork = artwork._replace(page=mean_color(fills.paint(int(is_waste.argmax()))))
            return artwork, sheet.cutouts(fills.without(is_waste))
        case "cutout":
            return artwork, sheet.cutouts(fills)
        case "stacked" if not sheet.is_rectilinear:
            shapes = stacked_drawing(sheet, fills, paper, layers)
        case _:
            shapes = seamless_drawing(sheet, fills, paper, layers, can_be_crisp)
    if request.layout == "stacked":
        if shapes and _is_blank_page(shapes[0], artwork.frame):
            artwork = artwork._replace(page=mean_color(shapes.pop(0).paints[0]))
        shapes = shapes if layers else grouped(shapes, artwork.frame, sheet.tolerance)
    return artwork._replace(is_crisp=sheet.is_rectilinear), shapes


def _is_blank_page(shape: Shape, frame: complex) -> bool:
    """Whether a shape is white paper, which editors pick up by mistake and cutters cut round."""
    if shape.stroke or shape.fill is None or isinstance(shape.fill, Ramp):
        return False
    is_whole = [each.primitive for each in shape.path] == [Rectangle(0j, frame)]
    return is_whole and min(shape.fill) >= WHITE


def _by_ink(shapes: list[Shape], by_last: bool) -> list[Layer]:
    """Layers in the order of their first or last shapes. Plotters choose one by its number."""
    inks: dict[Paint, list[Shape]] = {}
    for shape in shapes:
        ink = shape.paints[0]
        inks[ink] = inks.pop(ink, []) if by_last else inks.get(ink, [])
        inks[ink].append(shape)
    return [Layer(f"{n} {_name(ink)}", own) for n, (ink, own) in enumerate(inks.items(), 1)]


def _name(ink: Paint) -> str:
    color = mean_color(ink)
    digits = bytes(color[: 3 if color[3] == OPAQUE else 4]).hex()
    return f"#{digits}" + " gradient" * isinstance(ink, Ramp)
