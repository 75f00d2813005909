"""TIFF, through tifffile: any depth, any number of bands, stacks of pages and GeoTIFF."""

import contextlib
import importlib.util
import math
import struct
from collections.abc import Iterator
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np
from numpy.typing import NDArray

from ..._runtime import FormatError, InputError, import_extra
from . import pillow
from .georeference import georeference_of
from .samples import (
    CENTIMETRES_AN_INCH,
    COLOR_CHANNELS,
    Samples,
    Space,
    dots_per_inch,
    require_page,
    require_size,
)

Page = Any  # tifffile.TiffPage
Plane = list[Page]
"""The pages that make one picture: one, or one for each channel."""

# Values of the tags PhotometricInterpretation, ExtraSamples and Compression.
MIN_IS_WHITE, MIN_IS_BLACK, RGB, PALETTE, SEPARATED, YCBCR = 0, 1, 2, 3, 5, 6
PREMULTIPLIED_ALPHA, STRAIGHT_ALPHA = 1, 2
JPEG = (6, 7)
PILLOW_CODES = (1, 2, 3, 4, 5, *JPEG, 8, 32773, 32946)  # none, fax, LZW, Deflate and PackBits
ORIENTATION, PROFILE, NODATA = 274, 34675, 42113
SPACES: dict[int, Space] = {
    MIN_IS_WHITE: "GRAY",
    MIN_IS_BLACK: "GRAY",
    RGB: "RGB",
    PALETTE: "RGB",
    SEPARATED: "CMYK",
    YCBCR: "RGB",  # the JPEG decoder converts it
}


def accepts(head: bytes) -> bool:
    return head.startswith((b"II*\0", b"MM\0*", b"II+\0", b"MM\0+"))


def decode(file: BinaryIO, page: int | None, volume: bool) -> Samples:
    import tifffile

    with tifffile.TiffFile(file) as tiff:
        pages = list(tiff.pages)
        _require_all_pages(tiff)
        planes = _choose(_planes(tiff, pages), page, volume)
        first = planes[0][0]
        _, depth, height, width, _ = first.shaped
        require_size(len(planes) * depth * height * width, len(planes[0]) * first.samplesperpixel)
        slices = [_read_plane(file, plane) for plane in planes]
        samples = slices[0]
        if len(slices) > 1:
            valid = None if samples.valid is None else ~np.stack([s.absent() for s in slices])
            samples = samples._replace(values=np.stack([s.values for s in slices]), valid=valid)
        elif (mask := _mask_page(first, pages)) is not None:
            samples = samples._replace(valid=_stored_values(mask)[..., 0] > 0)
        samples = samples._replace(nodata=nodata_of(first), georeference=georeference_of(first))
    # A georeference describes the stored rows, so those must not turn.
    return samples._replace(orientation=1) if samples.georeference else samples


@contextlib.contextmanager
def plain_tiles(path: Path) -> Iterator[Page]:
    """The one page of a tiled TIFF whose samples are its pixels; None for any other file."""
    with path.open("rb") as file, contextlib.ExitStack() as opened:
        page = None
        if accepts(file.read(4)):
            import tifffile

            file.seek(0)
            with contextlib.suppress(Exception):  # `decode` will say what is wrong with it
                tiff = opened.enter_context(tifffile.TiffFile(file))
                ((only,),) = _planes(tiff, list(tiff.pages))
                plain = only.photometric in (MIN_IS_BLACK, RGB, YCBCR) and only.imagedepth == 1
                if plain and only.is_tiled and only.tags.valueof(ORIENTATION, 1) == 1:
                    _require_pixels(only)
                    page = only
        yield page


def has_alpha(page: Page) -> bool:
    """Whether the last sample is opacity. Old files have a fourth after RGB and do not say."""
    if page.extrasamples:
        return page.extrasamples[-1] in (PREMULTIPLIED_ALPHA, STRAIGHT_ALPHA)
    return bool(page.photometric == RGB and page.samplesperpixel == 4)


def nodata_of(page: Page) -> float | None:
    """The value that GDAL's tag names."""
    try:
        return float(page.tags.valueof(NODATA, "").replace(",", "."))
    except ValueError:
        return None


def _require_all_pages(tiff: Any) -> None:
    """Refuse a chain of pages that leaves the file; tifffile would keep those before the break."""
    tiff.filehandle.seek(tiff.pages.next_page_offset)
    link = tiff.filehandle.read(tiff.tiff.offsetsize)
    if any(link) and struct.unpack(tiff.tiff.offsetformat, link)[0] + 2 >= tiff.filehandle.size:
        raise EOFError("a page is missing")


def _planes(tiff: Any, pages: list[Page]) -> list[Plane]:
    """The file's pictures. Overviews, thumbnails and masks are none."""
    if tiff.is_imagej or tiff.is_shaped or (tiff.is_ome and len(pages) > 1):
        series = tiff.series[0]
        if series.is_truncated and series.size > pages[0].size:
            raise FormatError("a stack that lists only its first page is not supported")
        axes = series.axes[: series.ndim - pages[0].ndim]
        shape = series.shape[: len(axes)]
        if "C" in axes and math.prod(shape) == len(pages):
            order = np.moveaxis(np.arange(len(pages)).reshape(shape), axes.index("C"), -1)
            return [[pages[i] for i in row] for row in order.reshape(-1, order.shape[-1])]
    planes = [[page] for page in pages if not (page.is_reduced or page.is_mask)]
    if not planes:
        raise FormatError("the TIFF has no full-size page; camera raw files are not supported")
    return planes


def _choose(planes: list[Plane], page: int | None, volume: bool) -> list[Plane]:
    if volume:
        if len({(each.shaped, each.dtype, each.photometric) for each, *_ in planes}) > 1:
            raise InputError("the pages differ in size or type; choose one with page=N")
        return planes
    if page is None and len(planes) > 1:
        raise InputError(
            f"the TIFF has {len(planes)} pages; choose one with page=N, from 0 to "
            f"{len(planes) - 1}, or stack them with volume=True"
        )
    return [planes[require_page(page, len(planes))]]


def _mask_page(page: Page, pages: list[Page]) -> Page | None:
    """The mask that GDAL stores after an image."""
    masks = (each for each in pages[page.index + 1 :] if each.is_mask and not each.is_reduced)
    return next((mask for mask in masks if mask.shaped == (1, *page.shaped[1:4], 1)), None)


def _read_plane(file: BinaryIO, plane: Plane) -> Samples:
    if len(plane) == 1:
        return _read_page(file, plane[0])
    return Samples(np.concatenate([_read_page(file, page).values for page in plane], -1), "bands")


def _require_pixels(page: Page) -> None:
    """Refuse strips or tiles that are oversized or missing; tifffile would fill in zeros."""
    require_size(math.prod(page.chunks) // page.shaped[-1], page.shaped[-1])
    end = max(map(sum, zip(page.dataoffsets, page.databytecounts)))
    too_few = len(page.dataoffsets) < math.prod(page.chunked) and not page.is_contiguous
    if too_few or end > page.parent.filehandle.size:
        raise EOFError("pixels are missing")


def _read_page(file: BinaryIO, page: Page) -> Samples:
    _require_pixels(page)
    if page.photometric not in SPACES or (
        page.photometric == YCBCR and page.compression not in JPEG
    ):
        return _read_with_pillow(file, page)
    try:
        return _describe(page, _stored_values(page))
    except (ValueError, NotImplementedError, ImportError) as error:
        lacks_codec = isinstance(error, ImportError) or "imagecodecs" in str(error)
        if not lacks_codec or importlib.util.find_spec("imagecodecs"):
            raise
    # Pillow knows LZW, JPEG and fax codes, but drops bands and cuts colours to 8 bits.
    plain = page.samplesperpixel == 1 or (page.bitspersample == 8 and all(page.extrasamples))
    if not plain or page.compression not in PILLOW_CODES:
        import_extra("imagecodecs", "codecs", "this TIFF's compression")
    return _read_with_pillow(file, page)


def _read_with_pillow(file: BinaryIO, page: Page) -> Samples:
    image = pillow.identify(file)
    image.seek(page.index)
    samples = pillow.samples_of(image)
    if samples.values.itemsize == 1:
        return samples
    # Pillow turns deeper samples upright, but widens them and ignores what they mean.
    return _describe(page, samples.values.astype(page.dtype))._replace(orientation=1)


def _stored_values(page: Page) -> NDArray[Any]:
    """(H, W, C), or (D, H, W, C) for a page that has depth."""
    planar, depth, height, width, interleaved = page.shaped
    if page.dtype is None or page.dtype.kind not in "biuf":
        raise FormatError(f"samples of type {page.dtype} are not supported")
    values = np.moveaxis(page.asarray(squeeze=False, maxworkers=1), 0, -1)
    values = values.reshape(depth, height, width, planar * interleaved)
    return values[0] if depth == 1 else values


def _describe(page: Page, values: NDArray[Any]) -> Samples:
    """A page's values with the meaning that its tags give them."""
    space, palette, valid = SPACES[page.photometric], None, None
    if values.dtype == bool:
        values = values.astype(np.uint8)
    if page.photometric == PALETTE:
        palette = _palette(page.colormap.T, values.dtype if values.shape[-1] > 1 else None)
    elif values.dtype.kind == "u" and isinstance(page.bitspersample, int):
        white = 2**page.bitspersample - 1
        if page.photometric == MIN_IS_WHITE:
            values[..., 0] = white - values[..., 0]
        if white < 255:
            values = (values.astype(np.uint16) * 255 // white).astype(np.uint8)

    channels, alpha = values.shape[-1], has_alpha(page)
    colors = 1 if palette is not None else COLOR_CHANNELS[space]
    if channels != colors and not (alpha and channels == colors + 1):
        space, palette = "bands", None
        if alpha and channels > 1:  # bands cannot be see-through, only absent
            values, valid = values[..., :-1], values[..., -1] > 0
    return Samples(
        values,
        space,
        palette,
        premultiplied=alpha and PREMULTIPLIED_ALPHA in page.extrasamples,
        profile=page.tags.valueof(PROFILE),
        orientation=page.tags.valueof(ORIENTATION, 1),
        valid=valid,
        dpi=_dpi(page),
    )


def _dpi(page: Page) -> tuple[float, float] | None:
    unit = {2: 1, 3: CENTIMETRES_AN_INCH}.get(page.resolutionunit, 0)
    return dots_per_inch(*(dots * unit for dots in page.resolution))


def _palette(colors: NDArray[np.uint16], alpha_type: np.dtype[Any] | None) -> NDArray[Any]:
    """A colour map, always stored in 16 bits, in 8 if it has no more or its alpha has no more."""
    high, low = np.divmod(colors, 256)
    if not high.any():  # some writers do not scale their 8 bits
        return low.astype(np.uint8)
    shallow = alpha_type == np.uint8 or not low.any() or (low == high).all()
    return high.astype(np.uint8) if shallow else colors
