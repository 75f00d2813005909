"""An artwork in another frame."""

import numpy as np

from gbpd._planar import Curves

from ..artwork import Artwork, Layer, Oval, Paint, Ramp, Rectangle, Shape, Subpath
from ..primitives import subpath_of


def framed(artwork: Artwork, frame: Rectangle, has_ground: bool) -> Artwork:
    """The artwork with the frame's corner moved to 0. A ground grows or shrinks with the frame."""
    old, per_pixel = Rectangle(0j, artwork.frame), artwork.grid.per_pixel
    low, high = (np.round(np.multiply(frame[:2], per_pixel)) / per_pixel).tolist()
    if Rectangle(low, high) == old:
        return artwork
    size = complex(max((high - low).real, 1 / per_pixel), max((high - low).imag, 1 / per_pixel))
    ground = subpath_of(Rectangle(0j, size))

    def subpath(each: Subpath) -> Subpath:
        if has_ground and each.primitive == old:
            return ground
        curves, primitive = Curves(each.curves.kinds, each.curves.points - low), each.primitive
        if isinstance(primitive, Oval):
            primitive = primitive._replace(centre=primitive.centre - low)
        elif primitive:
            primitive = primitive._replace(low=primitive.low - low, high=primitive.high - low)
        return Subpath(curves, each.closed, primitive)

    def paint(each: Paint) -> Paint:
        return (
            each._replace(start=each.start - low, end=each.end - low)
            if isinstance(each, Ramp)
            else each
        )

    def shape(each: Shape) -> Shape:
        stroke = each.stroke and each.stroke._replace(paint=paint(each.stroke.paint))
        fill = each.fill and paint(each.fill)
        return each._replace(path=[*map(subpath, each.path)], fill=fill, stroke=stroke)

    layers = [Layer(name, [*map(shape, shapes)]) for name, shapes in artwork.layers]
    cut_line = artwork.cut_line and shape(artwork.cut_line)
    return artwork._replace(
        frame=size, origin=low, layers=layers, cut_line=cut_line, is_opaque=False
    )
