"""The public `to_dxf`, and the tables of its file. This is the only file that knows ezdxf."""

import io
import re
import warnings
from typing import Any

import numpy as np

from gbpd import Diagram, Drawing, Mosaic
from gbpd._runtime import import_extra

from .._artwork import (
    CUT_CONTOUR,
    CUTTING,
    Artwork,
    Request,
    Rgba,
    Subpath,
    cutting_order,
    lay_out,
    mean_color,
)
from .entities import DECIMALS, entities

RELEASE = "R2004"  # This is the first release with 24-bit colours.
UNIT_CODES = {"in": 1, "mm": 4}  # These are the values of $INSUNITS.
BLACK = 7  # This colour index shows as white on a dark screen.
MAGENTA = 6  # This is a colour index too.
SECTION = "SECTION\n  2\nENTITIES\n"
# An entity has its type, handle, owner, style and shape.
ENTITY = " 0\n{}\n 5\n{}\n330\n{}\n100\nAcDbEntity\n{}{}"
OWN_COLOR = "  8\n0\n 62\n{color}\n420\n{true_color}\n"
# What ezdxf stamps on each file, and what takes its place so that equal drawings give equal files.
STAMPS = {
    r"\$(TDU?(?:CREATE|UPDATE))\n 40\n.*": "$\\1\n 40\n2451545.0",
    r"GUID\n  2\n.*": "GUID\n  2\n{00000000-0000-0000-0000-000000000000}",
    r" @ \d{4}-.*": "",
}


def to_dxf(
    mosaic: Mosaic | Drawing | Diagram,
    layout: str = "cutout",
    tolerance: float | None = None,
    *,
    merge: bool = True,
    width: str | float | None = None,
    layers: bool = True,
    crop: bool = False,
    contour: str | float | None = None,
    min_width: str | float | None = None,
) -> str:
    """The outlines of a mosaic or a drawing as DXF, with y upwards. Needs the `dxf` extra.

    Each outline is one circle, ellipse or polyline of lines and circular arcs.

    Parameters
    ----------
    mosaic, merge, crop, contour, min_width
        As in `to_svg`.
    layout : {"cutout", "outlines", "centerlines", "stacked"}
        As in `to_svg`. "cutout" closes each region, and "outlines" has no line twice.
    tolerance : float, optional
        As in `to_svg`, but 0.004 pixels by default.
    width : str or float, optional
        As in `to_svg`. The file is in inches if this is, and otherwise in millimetres. The default
        is that of the image's DPI or, if it has none, of 96.
    layers : bool
        Give each ink a layer. If False, all is on layer 0, and each line has its own colour.

    Returns
    -------
    str

    Warns
    -----
    UserWarning
        Of what DXF cannot hold: gradients, opacity and the layout "seamless".

    Examples
    --------
    >>> drawing = gbpd.segmentation.trace(np.uint8([[0, 255]]), pixels=True)
    >>> gbpd.export.to_dxf(drawing, width="20mm").count("LWPOLYLINE")
    2
    """
    ezdxf = import_extra("ezdxf", "dxf", "writing a .dxf")
    if layout == "seamless":
        warnings.warn("DXF has no fills to hide overlaps, so the layout is 'cutout'", stacklevel=2)
        layout = "cutout"
    request = Request(layout, tolerance, merge, width, layers, crop, contour, min_width)
    artwork = lay_out(mosaic, request, "DXF")
    if artwork.is_shaded or artwork.is_translucent:
        warnings.warn("DXF has no gradients or opacity, so each ink is one colour", stacklevel=2)
    return _text(ezdxf, artwork)


def _text(ezdxf: Any, artwork: Artwork) -> str:
    unit = "in" if artwork.width and artwork.width[1] == "in" else "mm"
    document = ezdxf.new(RELEASE, units=UNIT_CODES[unit])
    space, scale = document.modelspace(), artwork.pixel_in(unit)
    width, height = (
        round(side * scale, DECIMALS) for side in (artwork.frame.real, artwork.frame.imag)
    )
    space.dxf.extmin, space.dxf.extmax = (0, 0, 0), (width, height, 0)
    # ezdxf takes a corner at the origin for unset, and would leave the header as it is.
    document.header["$EXTMIN"], document.header["$EXTMAX"] = space.dxf.extmin, space.dxf.extmax
    space.dxf.limmin, space.dxf.limmax = (0, 0), (width, height)
    document.set_modelspace_vport(max(width, height), (width / 2, height / 2))
    inks = dict.fromkeys(mean_color(shape.paints[0]) for shape in artwork.shapes())
    indices = dict(zip(inks, _color_indices(ezdxf, list(inks))))

    def colored(color: Rgba) -> dict[str, Any]:
        return {"color": indices[color], "true_color": ezdxf.colors.rgb2int(color[:3])}

    styled: list[tuple[Subpath, str]] = []
    for name, shapes in artwork.layers:
        if name:
            name = re.sub(r"\W+", "_", name)
            document.layers.add(name, **colored(mean_color(shapes[0].paints[0])))
        for shape in shapes:
            tags = (
                f"  8\n{name}\n"
                if name
                else OWN_COLOR.format(**colored(mean_color(shape.paints[0])))
            )
            styled += [(subpath, tags) for subpath in shape.path]
    if artwork.layout in CUTTING and styled:  # Unlike other formats, it can do so across layers.
        styled = [styled[n] for n in cutting_order([each for each, _ in styled], artwork.tolerance)]
    if artwork.cut_line:
        document.layers.add(CUT_CONTOUR, color=MAGENTA)
        styled += [(subpath, f"  8\n{CUT_CONTOUR}\n") for subpath in artwork.cut_line.path]
    owner, spelt = space.layout_key, entities([each for each, _ in styled], artwork, scale)
    body = "".join(
        ENTITY.format(kind, document.entitydb.next_handle(), owner, tags, own)
        for (kind, own), (_, tags) in zip(spelt, styled)
    )
    # ezdxf lists its classes in the order of a set, which differs from one process to the next.
    document.classes.add_required_classes(document.dxfversion)
    document.classes.classes = dict(sorted(document.classes.classes.items()))
    document.write(file := io.StringIO())
    text = file.getvalue()
    for stamp, constant in STAMPS.items():
        text = re.sub(stamp, constant, text)
    return text.replace(SECTION, SECTION + body)


def _color_indices(ezdxf: Any, inks: list[Rgba]) -> list[int]:
    """Many cutters read only the index, so each ink gets its own while there are enough."""
    from scipy.optimize import linear_sum_assignment
    from scipy.spatial.distance import cdist

    palette = [(0, 0, 0) if n == BLACK else ezdxf.colors.aci2rgb(n) for n in range(1, 256)]
    distances = cdist(np.reshape(inks, (-1, 4))[:, :3], palette)
    if len(inks) > len(palette):
        return (1 + distances.argmin(axis=1)).tolist()
    return (1 + linear_sum_assignment(distances)[1]).tolist()
