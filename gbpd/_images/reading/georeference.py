"""Where a GeoTIFF lies on the Earth, after the OGC GeoTIFF 1.1 standard and as GDAL reads it."""

import importlib.util
import io
import math
import os
import warnings
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ..._runtime import Floats, FormatError, import_extra

PIXEL_SCALE, TIE_POINTS, TRANSFORMATION, KEY_DIRECTORY, RPC = 33550, 33922, 34264, 34735, 50844
TAG_TYPES = {
    PIXEL_SCALE: "d",
    TIE_POINTS: "d",
    TRANSFORMATION: "d",
    KEY_DIRECTORY: "H",
    34736: "d",  # This tag holds the keys' numbers.
    34737: "s",  # This tag holds the keys' texts.
    RPC: "d",  # This tag holds a camera's model, as rational polynomials.
}
RPC_OFFSETS, RPC_SCALES = slice(2, 4), slice(7, 9)  # Each slice is of the row and the column.
MODEL_KEY, RASTER_KEY, GEOGRAPHIC_KEY, PROJECTED_KEY = 1024, 1025, 2048, 3072
GEOGRAPHIC_MODEL = PIXEL_IS_POINT = 2
USER_DEFINED = 32767
# These keys, such as citations and the ellipsoid's sizes, only describe the system.
REMARKS = {MODEL_KEY, RASTER_KEY, 1026, 2049, 3073, 2057, 2059}
USUAL_UNITS = {2054: 9102, 3076: 9001}  # These values of the keys say degrees and metres.
IN_USUAL_UNITS = {
    4326,
    3857,
    *range(32601, 32661),
    *range(32701, 32761),
}  # WGS 84, its web map, UTM
LONGEST_WORLD_FILE = 1024  # No more characters than this are read.
AFFINE_ENOUGH = 0.25  # As in GDAL, control points may miss an affine map by this many pixels.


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
        """(a, b, c, d, e, f) that take the point (x, y) to (ax + by + c, dx + ey + f).

        Of control points it is the least-squares fit. A warning says if that is poor, or if there
        is no such map.
        """
        scale, ties = self._numbers(PIXEL_SCALE)[:2], self._ties
        if len(ties) and np.count_nonzero(scale) == 2:
            column, row, _, east, north, _ = ties[0]
            a, b, d, e = scale[0], 0.0, 0.0, -abs(scale[1])  # To GDAL, either sign is north up.
            c, f = east - a * column, north - e * row
        elif len(matrix := self._numbers(TRANSFORMATION)) == 16:
            a, b, _, c, d, e, _, f = matrix[:8]
        elif (fitted := _affine_through(ties)) is not None:
            a, b, c, d, e, f = fitted.ravel()
        else:
            warnings.warn("its georeference is no affine map; coordinates are pixels", stacklevel=2)
            return None
        c, f = c - self._origin * (a + b), f - self._origin * (d + e)
        return tuple(map(float, (a, b, c, d, e, f)))

    @property
    def spacing(self) -> tuple[float, float] | None:
        """A pixel's size along (y, x), in the units of the coordinate system."""
        if (transform := self.transform) is None:
            return None
        a, b, _, d, e, _ = transform
        return math.hypot(b, e), math.hypot(a, d)

    @property
    def crs(self) -> str | None:
        """The coordinate system: the URN of its EPSG code or, if that is not all of it, WKT."""
        keys = self._keys
        if MODEL_KEY not in keys and PROJECTED_KEY not in keys:
            return None
        geographic = keys.get(MODEL_KEY) == GEOGRAPHIC_MODEL
        code = keys.pop(GEOGRAPHIC_KEY if geographic else PROJECTED_KEY, 0)
        if not 0 < code < USER_DEFINED:
            return self._by_gdal(None)
        qualifiers = {key: value for key, value in keys.items() if key not in REMARKS}
        usual = qualifiers.items() <= USUAL_UNITS.items()
        if not qualifiers or (usual and code in IN_USUAL_UNITS):
            return _urn(code)
        if importlib.util.find_spec("rasterio"):
            return self._by_gdal(code)
        if not usual:
            warnings.warn(
                f"writing EPSG:{code}, though the file's other keys may override it; "
                "with the 'geo' extra they are read too",
                stacklevel=2,
            )
        return _urn(code)

    def scaled(self, x: float, y: float) -> "Georeference":
        """That of the same ground, with x times as many columns and y times as many rows."""
        numbers = {code: self._numbers(code) for code in (PIXEL_SCALE, TRANSFORMATION, RPC)}
        factors, origin, ties = np.array([x, y]), self._origin, self._ties
        ties[:, :2] = (ties[:, :2] + origin) * factors - origin
        if len(numbers[PIXEL_SCALE]) > 1:
            numbers[PIXEL_SCALE][:2] /= factors
        if len(numbers[TRANSFORMATION]) == 16:
            matrix = numbers[TRANSFORMATION].reshape(4, 4)
            matrix[:, 3] += matrix[:, :2] @ (origin / factors - origin)
            matrix[:, :2] /= factors
        # A camera's model counts from the first pixel's centre.
        if len(rpc := numbers[RPC]) > RPC_SCALES.stop:
            rpc[RPC_OFFSETS] = (rpc[RPC_OFFSETS] + 0.5) * factors[::-1] - 0.5
            rpc[RPC_SCALES] *= factors[::-1]
        numbers[TIE_POINTS] = ties
        return Georeference({code: numbers.get(code, old) for code, old in self.values.items()})

    def _numbers(self, code: int) -> Floats:
        return np.array(self.values.get(code, ()), float).ravel()

    @property
    def _ties(self) -> Floats:
        """(n, 6): a column, row and layer, and the x, y and z of that point on the Earth."""
        numbers = self._numbers(TIE_POINTS)
        return numbers[: len(numbers) // 6 * 6].reshape(-1, 6)

    @property
    def _origin(self) -> float:
        """Where the tags count from: the first pixel's corner, or its centre."""
        return 0.5 * (self._keys.get(RASTER_KEY) == PIXEL_IS_POINT)

    @property
    def _keys(self) -> dict[int, int]:
        """Each key's value, or −1 if that is stored outside the directory."""
        directory = self.values.get(KEY_DIRECTORY, ())
        entries = zip(directory[4::4], directory[5::4], directory[7::4])
        return {key: -1 if place else value for key, place, value in entries if key}

    def _by_gdal(self, code: int | None) -> str | None:
        """What GDAL makes of the keys, shown to it on an image of one pixel."""
        import tifffile

        rasterio = import_extra("rasterio", "geo", "a coordinate system with no EPSG code")
        keys = [tag for tag in self.tags if tag[0] >= KEY_DIRECTORY]
        place = Georeference({PIXEL_SCALE: (2, 2, 0), TIE_POINTS: (0,) * 6}).tags
        tifffile.imwrite(file := io.BytesIO(), np.zeros((1, 1), np.uint8), extratags=place + keys)
        with rasterio.MemoryFile(file.getvalue()) as memory, memory.open() as dataset:
            if code and dataset.crs and dataset.crs.to_epsg(confidence_threshold=90) == code:
                return _urn(code)
            return dataset.crs.to_wkt() if dataset.crs else None


def _urn(code: int) -> str:
    return f"urn:ogc:def:crs:EPSG::{code}"


def _affine_through(ties: Floats) -> Floats | None:
    """The (2, 3) matrix that fits control points best, or None if they do not settle one."""
    pixels, places = np.column_stack([ties[:, :2], np.ones(len(ties))]), ties[:, 3:5]
    if len(ties) < 3 or not np.isfinite(ties).all():
        return None
    solution, _, rank, _ = np.linalg.lstsq(pixels, places)
    if rank < 3 or np.linalg.matrix_rank(solution[:2]) < 2:
        return None
    error = np.hypot(*np.linalg.solve(solution[:2].T, (pixels @ solution - places).T)).max()
    if error > AFFINE_ENOUGH:
        warnings.warn(
            f"placing it by an affine map, which misses its control points by up to {error:.1f} "
            "pixels; warp the image first if that matters",
            stacklevel=3,
        )
    return solution.T


def georeference_of(page: Any) -> Georeference | None:
    """The georeference of a tifffile page, if it has one."""
    values = {code: page.tags.valueof(code) for code in TAG_TYPES if code in page.tags}
    return Georeference(values) if values else None


def world_file_of(image: Path) -> Georeference | None:
    """The georeference in an Esri world file, such as map.tfw, map.tifw or map.wld for map.tif."""
    suffix = image.suffix[1:]
    endings = (suffix[:1] + suffix[-1:] + "w", suffix + "w", "wld")
    names = (
        image.with_suffix(f".{case(each)}") for each in endings for case in (str.lower, str.upper)
    )
    if (path := next(filter(os.path.isfile, names), None)) is None:
        return None
    try:
        with path.open() as file:
            a, d, b, e, x, y = map(float, file.read(LONGEST_WORLD_FILE).replace(",", ".").split())
    except ValueError:
        a = d = b = e = x = y = math.nan
    if not (math.isfinite(x + y) and 0 < abs(a * e - b * d) < math.inf):
        raise FormatError(f"its world file {path.name} does not hold the six numbers of a map")
    # The file gives the centre of the first pixel.
    rows = (a, b, 0, x - (a + b) / 2), (d, e, 0, y - (d + e) / 2), (0, 0, 0, 0), (0, 0, 0, 1)
    return Georeference({TRANSFORMATION: tuple(np.ravel(rows).tolist())})
