"""The public `to_svg`."""

from gbpd import Diagram, Drawing, Mosaic

from .._artwork import Request, lay_out
from .document import Document


def to_svg(
    mosaic: Mosaic | Drawing | Diagram,
    layout: str = "seamless",
    tolerance: float | None = None,
    *,
    merge: bool = True,
    width: str | float | None = None,
    layers: bool = False,
    crop: bool = False,
    contour: str | float | None = None,
    min_width: str | float | None = None,
) -> str:
    """A mosaic or a drawing as an SVG document, with the frame as its viewBox.

    Colours are 8-bit, scaled by the `value_range`; of bands, the first three show. Clear regions
    are left out, as is whatever the image's mask hid. A soft mosaic becomes hard cells with its
    mean colours, blurred in the seamless layout. A drawing gets circles, ellipses, rectangles and
    arcs where they fit.

    Parameters
    ----------
    mosaic : Mosaic or Drawing
        A 2-D one. For outlines, a Diagram will do.
    layout : {"seamless", "stacked", "cutout", "outlines", "centerlines"}
        "seamless" is for viewing: opaque shapes overlap, so that no background shows between
        them at any zoom. "stacked" is for editing a drawing: whole shapes lie over one another
        in groups, and even lines are strokes. "cutout" is for cutters: closed shapes abut along
        identical edges. "outlines" strokes each boundary once. "centerlines" is for plotting a
        drawing: thin regions become single lines, and wide ones outlines.
    tolerance : float, optional
        How far a drawn edge may lie from the true curve, in pixels, rounding included. Mosaics
        under 400 pixels long and drawings under 1,500 get proportionally less, so that icons stay
        smooth when enlarged. By default 0.1; for a seamless mosaic, a thousandth of its length,
        from 0.1 to 0.4. The strokes and primitives of "stacked" may lie further off.
    merge : bool
        Whether a mosaic's flat neighbours of one colour become one path. Outlines are never merged.
    width : str or float, optional
        The size at which to show or cut it, such as "50mm", "2in" or "800px", or "file" for the one
        that the image's DPI gives. The height follows.
    layers : bool
        Give each ink a named layer, as Inkscape has them. A seamless mosaic cannot have any.
    crop : bool
        Fit the frame to the artwork and its cut line, without the paper round them. `width` is
        then that of this frame.
    contour : str or float, optional
        Add a cut line at this distance round the artwork, such as "3mm", in a layer that is named
        "CutContour". It has no holes, and parts that it reaches join. The frame grows to hold it.
        A true length needs `width` or the image's DPI. A plain number counts the image's pixels.
    min_width : str or float, optional
        A length like that. A drawing's thinner parts and gaps go to their neighbours, and corners
        stay sharp. For "centerlines" it is the shortest stroke, and the widest gap to close.

    Returns
    -------
    str

    Examples
    --------
    >>> diagram = gbpd.Diagram([(1, 1), (3, 1)], shape=(2, 4))
    >>> mosaic = gbpd.Mosaic(diagram, np.uint8([0, 255]))
    >>> gbpd.export.to_svg(mosaic, "cutout").count("<path")
    2
    """
    request = Request(layout, tolerance, merge, width, layers, crop, contour, min_width)
    artwork = lay_out(mosaic, request, "SVG")
    return Document(artwork).text()
