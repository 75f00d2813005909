"""An origin as the entries of an `.npz` that are not arrays: a small GeoTIFF, and some JSON."""

import json
import zipfile

import numpy as np

from .._runtime import InputError, checks
from .origin import UNKNOWN, Origin
from .reading import NODATA, read_file
from .writing import tiff_bytes

COVERAGE = "coverage.tif"  # 1 where pixels count, or a single pixel if all do
SPACING, DPI = "spacing.json", "dpi.json"  # Each is a list of numbers.
LONGEST_LIST = 256  # No more bytes than this are read of a list of numbers.


def add_origin(archive: zipfile.ZipFile, origin: Origin) -> None:
    """Entries are given no date, so that equal subjects give equal files."""
    mask, place, nodata = origin.loaded_mask(), origin.georeference, origin.nodata
    if mask is not None or place or nodata is not None or origin.unit:
        tags = place.tags if place else []
        tags += [(NODATA, "s", 0, repr(nodata), True)] * (nodata is not None)
        pixels = np.ones((1, 1), bool) if mask is None else mask
        content = tiff_bytes(pixels.view(np.uint8)[..., None], origin=origin, tags=tags)
        archive.writestr(zipfile.ZipInfo(COVERAGE), content)
    for name, numbers in (SPACING, origin.spacing), (DPI, origin.dpi):
        if numbers is not None:
            archive.writestr(zipfile.ZipInfo(name), json.dumps(numbers))


def read_origin(archive: zipfile.ZipFile, ndim: int) -> Origin:
    def numbers(name: str, count: int) -> tuple[float, ...] | None:
        if name not in archive.namelist():
            return None
        return checks.spacing(json.loads(archive.open(name).read(LONGEST_LIST)), count)

    origin = UNKNOWN._replace(spacing=numbers(SPACING, ndim), dpi=numbers(DPI, 2))
    if COVERAGE not in archive.namelist():
        return origin
    stored = archive.getinfo(COVERAGE).compress_size  # It is never compressed twice.
    file = read_file(archive.open(COVERAGE).read(stored), volume=True)
    mask = np.ma.getdata(file.pixels) > 0
    if mask.ndim > ndim or file.channel_axis is not None or not mask.any():
        raise InputError(f"its {COVERAGE} is no mask for a frame with {ndim} axes")
    return origin._replace(
        mask=None if mask.all() else np.array(mask, ndmin=ndim),
        georeference=file.georeference,
        nodata=file.nodata,
        unit=file.unit,
    )
