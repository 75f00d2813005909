"""What the tags and descriptions of a TIFF say about its values."""

import functools
import re
from typing import Any
from xml.etree import ElementTree

import numpy as np
from numpy.typing import NDArray

from ...units import WHITES
from ..credit import EXIF_TAGS, MAIN_TAGS, Credit, credit_of
from ..microscopy import Length
from ..samples import CENTIMETRES_AN_INCH, COLOR_CHANNELS, Samples, Space, dots_per_inch
from .segments import Page

# Values of the tags PhotometricInterpretation and ExtraSamples.
MIN_IS_WHITE, MIN_IS_BLACK, RGB, PALETTE, SEPARATED, YCBCR = 0, 1, 2, 3, 5, 6
PREMULTIPLIED_ALPHA, STRAIGHT_ALPHA = 1, 2
ORIENTATION, MAX_SAMPLE_VALUE, XMP, EXIF, PROFILE, NODATA = 274, 281, 700, 34665, 34675, 42113
SPACES: dict[int, Space] = {
    MIN_IS_WHITE: "GRAY",
    MIN_IS_BLACK: "GRAY",
    RGB: "RGB",
    PALETTE: "RGB",
    SEPARATED: "CMYK",
    YCBCR: "RGB",  # The JPEG decoder converts it.
}


def meaning_of(page: Page, channels: int, ome: dict[str, str]) -> Samples:
    """What the values of a plane mean, as samples of no pixels. `page` is its first."""
    tiff, photometric = page.parent, page.photometric
    measured = tiff.is_imagej or tiff.is_ome or tiff.is_lsm or channels > page.samplesperpixel
    # In a measurement, these only give a lookup table for display.
    if measured and photometric in (MIN_IS_WHITE, PALETTE):
        photometric = MIN_IS_BLACK
    values = np.empty((0, 0, channels), np.uint8 if page.dtype == bool else page.dtype)
    space, palette = SPACES.get(photometric, "RGB"), None
    colors = 1 if photometric == PALETTE else COLOR_CHANNELS[space]
    if channels != colors + has_alpha(page) or channels > page.samplesperpixel:
        space = "bands"
    elif photometric == PALETTE:
        palette = _palette(page.colormap.T, values.dtype if channels > 1 else None)
    unsigned, unit = values.dtype.kind == "u", {2: 1, 3: CENTIMETRES_AN_INCH}
    return Samples(
        values,
        space,
        palette,
        white=_white(page, ome) if unsigned else None,
        inverted=unsigned and photometric == MIN_IS_WHITE,
        premultiplied=has_alpha(page) and PREMULTIPLIED_ALPHA in page.extrasamples,
        profile=page.tags.valueof(PROFILE),
        orientation=page.tags.valueof(ORIENTATION, 1),
        dpi=dots_per_inch(*(dots * unit.get(page.resolutionunit, 0) for dots in page.resolution)),
        credit=_credit(page),
    )


def _credit(page: Page) -> Credit:
    """tifffile gives the tags in EXIF's own directory by their names."""
    exif = page.tags.valueof(EXIF)
    tags = {tag: exif.get(tag.name) for tag in EXIF_TAGS} if isinstance(exif, dict) else {}
    tags |= {tag: page.tags.valueof(tag) for tag in (*MAIN_TAGS, *EXIF_TAGS) if tag in page.tags}
    return credit_of(tags, {"xmp": page.tags.valueof(XMP)})


def has_alpha(page: Page) -> bool:
    """Whether the last sample is opacity. Old files have a fourth after RGB and do not say."""
    if page.extrasamples:
        return page.extrasamples[-1] in (PREMULTIPLIED_ALPHA, STRAIGHT_ALPHA)
    return bool(page.photometric == RGB and page.samplesperpixel == 4)


def is_offset_signed(page: Page) -> bool:
    """ImageJ stores signed 16 bits plus 32,768, with a straight calibration that takes it off."""
    imagej = page.parent.imagej_metadata or {}
    return page.dtype == np.uint16 and [imagej.get(n) for n in ("cf", "c0", "c1")] == [0, -32768, 1]


def nodata_of(page: Page) -> float | None:
    """The value that GDAL's tag names."""
    try:
        return float(page.tags.valueof(NODATA, "").replace(",", "."))
    except ValueError:
        return None


def _white(page: Page, ome: dict[str, str]) -> int | None:
    """White's value, by the bits that are stored or, of 16, that the camera is said to fill."""
    if isinstance(page.bitspersample, int) and page.bitspersample % 8:
        return 2**page.bitspersample - 1
    bits = ome.get("SignificantBits", "")
    stated = np.max(page.tags.valueof(MAX_SAMPLE_VALUE, 0))
    white = 2 ** min(int(bits), 16) - 1 if bits.isdecimal() else int(stated)
    return white if page.bitspersample == 16 and white in WHITES else None


def _palette(colors: NDArray[np.uint16], alpha_type: np.dtype[Any] | None) -> NDArray[Any]:
    """A colour map, always stored in 16 bits, in 8 if it has no more or its alpha has no more."""
    high, low = np.divmod(colors, 256)
    if not high.any():  # Some writers do not scale their 8 bits.
        return low.astype(np.uint8)
    shallow = alpha_type == np.uint8 or not low.any() or (low == high).all()
    return high.astype(np.uint8) if shallow else colors


def ome_pixels(tiff: Any, series: int) -> ElementTree.Element:
    """A series' Pixels element, which is empty unless the file is an OME-TIFF."""
    try:
        return _parsed(tiff.ome_metadata).findall(".//{*}Pixels")[series]
    except (TypeError, IndexError, ElementTree.ParseError):
        return ElementTree.Element("Pixels")


# A time series describes each of its planes, so parsing that for each would take quadratic time.
_parsed = functools.lru_cache(maxsize=1)(ElementTree.fromstring)


def channel_names(page: Page, ome: ElementTree.Element, count: int) -> tuple[str, ...]:
    """OME names channels. ImageJ labels pages, by the first line, and stores channels in turn."""
    if channels := ome.findall("{*}Channel"):
        return tuple(channel.get("Name", "") for channel in channels)
    labels = (page.parent.imagej_metadata or {}).get("Labels", ())
    labels = [labels] if isinstance(labels, str) else labels
    return tuple(label.partition("\n")[0] for label in labels[:count])


def stated_lengths(page: Page, ome: dict[str, str]) -> list[Length]:
    """A voxel's size along (z, y, x), as OME, ImageJ or Aperio gives it."""
    if "PhysicalSizeX" in ome:
        return [(ome.get(f"PhysicalSize{a}"), ome.get(f"PhysicalSize{a}Unit", "um")) for a in "ZYX"]
    imagej = page.parent.imagej_metadata or {}
    if (unit := imagej.get("unit", "pixel")) not in ("pixel", "pixels"):
        x, y = (1 / dots if dots else None for dots in page.resolution)
        z = str(imagej.get("spacing", 1)).removeprefix("-")  # ImageJ ignores its sign.
        return [(z, imagej.get("zunit")), (y, imagej.get("yunit")), (x, unit)]
    found = re.search(r"\|MPP = ([\d.]+)", page.description) if page.is_svs else None
    return [(None, None), *[(found and found[1], "um")] * 2]
