"""A self-contained web page that shows a mosaic or a drawing. `page.html` is its template."""

import base64
import html
import io
import json
import re
import string
from importlib import resources
from typing import Any

from gbpd import Drawing, Mosaic
from gbpd._images import ImageLike, Picture, for_display, pil_image
from gbpd._runtime import checks
from gbpd._values import outlines_of, picture_under, regions_of, require_plane

from .._svg import to_svg

# The polygons that tell which region the pointer is over may stray by this many pixels.
OUTLINE_TOLERANCE = 0.25
LARGEST_ORIGINAL = 4096  # An image of more pixels a side is shrunk for the page.
LOSSLESS_PIXELS = 1 << 20  # Up to this size, the original is embedded without loss.


def to_html(
    mosaic: Mosaic | Drawing, image: ImageLike | None = None, *, title: str = "gbpd"
) -> str:
    """A page that shows a picture with zoom, a switch for boundaries and each region's numbers.

    It needs no other file and no network.

    Parameters
    ----------
    mosaic : Mosaic or Drawing
        A 2-D one.
    image : array, PIL image, path, bytes or file, optional
        The original, of the same shape, for a before-and-after slider. What the mask of the fit
        hid is left out of it.
    title : str
        Plain text.

    Returns
    -------
    str

    Examples
    --------
    >>> diagram = gbpd.Diagram([(1, 1), (3, 1)], shape=(2, 4))
    >>> mosaic = gbpd.Mosaic(diagram, np.uint8([0, 255]))
    >>> "<title>Two cells</title>" in gbpd.export.to_html(mosaic, title="Two cells")
    True
    """
    regions = regions_of(
        mosaic if isinstance(mosaic, Drawing) else checks.instance("mosaic", mosaic, Mosaic)
    )
    require_plane(regions, "HTML")
    data: dict[str, Any] = {"width": regions.shape[1], "height": regions.shape[0]}
    data["colors"] = mosaic.colors.reshape(len(mosaic), -1).tolist()
    if isinstance(mosaic, Drawing):
        outlines = outlines_of(mosaic, OUTLINE_TOLERANCE)
        starts = outlines.ring_offsets[outlines.part_offsets[outlines.cell_offsets]]
        data["points"] = outlines.points.round(2).ravel().tolist()
        data["areas"] = mosaic.areas().round(2).tolist()
        data["rings"], data["regions"] = outlines.ring_offsets.tolist(), starts.tolist()
    else:
        data["cells"] = regions._table.tolist()
    # In one script, the page has the viewer without importing it.
    script = _text("viewer.js") + re.sub("^import .*", "", _text("page.js"), flags=re.MULTILINE)
    return string.Template(_text("page.html")).substitute(
        style=_text("viewer.css"),
        script=f'<script type="module">\n{script}</script>',
        title=html.escape(str(title)),
        picture=to_svg(mosaic),
        original="" if image is None else _image_tag(picture_under(regions, image)),
        outlines=to_svg(regions, "outlines"),
        data=json.dumps(data, separators=(",", ":")),
    )


def _text(name: str) -> str:
    return resources.files(__package__).joinpath(name).read_text(encoding="utf-8")


def _image_tag(picture: Picture) -> str:
    image = pil_image(for_display(picture, opaque=False))
    image.thumbnail((LARGEST_ORIGINAL, LARGEST_ORIGINAL))
    lossless = image.width * image.height <= LOSSLESS_PIXELS
    image.save(file := io.BytesIO(), "WEBP", lossless=lossless, quality=90)
    encoded = base64.b64encode(file.getvalue()).decode()
    return f'<img alt="The original" src="data:image/webp;base64,{encoded}">'
