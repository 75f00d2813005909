"""Where a GeoTIFF lies on the Earth, after the OGC GeoTIFF 1.1 standard."""

import io
from typing import Any, NamedTuple

import numpy as np

from ..._runtime import import_extra

PIXEL_SCALE, TIE_POINTS, TRANSFORMATION, KEY_DIRECTORY = 33550, 33922, 34264, 34735
TAG_TYPES = {
    PIXEL_SCALE: "d",
    TIE_POINTS: "d",
    TRANSFORMATION: "d",
    KEY_DIRECTORY: "H",
    34736: "d",  # the keys' numbers
    34737: "s",  # the keys' texts
}
MODEL_KEY, RASTER_KEY, GEOGRAPHIC_KEY, PROJECTED_KEY = 1024, 1025, 2048, 3072
GEOGRAPHIC_MODEL = PIXEL_IS_POINT = 2
USER_DEFINED = 32767


class Georeference(NamedTuple):
    """A file's GeoTIFF tags, kept verbatim so that another TIFF can carry them."""

    values: dict[int, Any]

    @property
    def tags(self) -> list[tuple[Any, ...]]:
        """The tags as tifffile's `extratags`."""
        values = {
            code: value.encode() if isinstance(value, str) else np.ravel(value).tolist()
            for code, value in self.values.items()
        }
        return [(code, TAG_TYPES[code], len(value), value, True) for code, value in values.items()]

    @property
    def transform(self) -> tuple[float, ...] | None:
        """(a, b, c, d, e, f) that take the point (x, y) to (ax + by + c, dx + ey + f)."""
        if TRANSFORMATION in self.values:
            a, b, _, c, d, e, _, f = np.ravel(self.values[TRANSFORMATION])[:8]
        elif PIXEL_SCALE in self.values and TIE_POINTS in self.values:
            column, row, _, east, north = np.ravel(self.values[TIE_POINTS])[:5]
            a, b, d, e = self.values[PIXEL_SCALE][0], 0, 0, -self.values[PIXEL_SCALE][1]
            c, f = east - a * column, north - e * row
        else:
            return None
        if self._key(RASTER_KEY) == PIXEL_IS_POINT:  # the tags place a centre, not a corner
            c, f = c - (a + b) / 2, f - (d + e) / 2
        return tuple(map(float, (a, b, c, d, e, f)))

    @property
    def crs(self) -> str | None:
        """The coordinate system: the URN of its EPSG code, or else WKT."""
        if self._key(MODEL_KEY) is None and self._key(PROJECTED_KEY) is None:
            return None
        geographic = self._key(MODEL_KEY) == GEOGRAPHIC_MODEL
        code = self._key(GEOGRAPHIC_KEY if geographic else PROJECTED_KEY)
        return f"urn:ogc:def:crs:EPSG::{code}" if code and code < USER_DEFINED else self._wkt()

    def _key(self, key: int) -> int | None:
        """The value of a key that is stored in the directory itself."""
        directory = self.values.get(KEY_DIRECTORY, ())
        entries = zip(directory[4::4], directory[5::4], directory[7::4])
        return next((value for name, place, value in entries if (name, place) == (key, 0)), None)

    def _wkt(self) -> str | None:
        """What GDAL makes of the keys, shown to it on an image of one pixel."""
        import tifffile

        rasterio = import_extra("rasterio", "geo", "a coordinate system with no EPSG code")
        file = io.BytesIO()
        tifffile.imwrite(file, np.zeros((1, 1), np.uint8), extratags=self.tags)
        with rasterio.MemoryFile(file.getvalue()) as memory, memory.open() as dataset:
            return dataset.crs.to_wkt() if dataset.crs else None


def georeference_of(page: Any) -> Georeference | None:
    """The georeference of a tifffile page, if it has one."""
    values = {code: page.tags.valueof(code) for code in TAG_TYPES if code in page.tags}
    return Georeference(values) if values else None
