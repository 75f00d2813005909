"""The work of `measure`: from masks and their images to the content of a file."""

import contextlib
import warnings
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from gbpd import InputError
from gbpd._images import AUTO
from gbpd._runtime import Message
from gbpd.export._tables import (
    Columns,
    MaskedFrame,
    calibration,
    feature_collection,
    geo_bytes,
    joined,
    masked_frames,
    measure_frame,
    object_features,
    to_csv,
)

from .._batch import Job, path_as_text
from .._options import source_of

FORMULA_STARTS = tuple("=+-@\t\r")  # A spreadsheet runs a cell that begins with one of these.
UNITS = {
    "pixel": "pixels",
    "spacing": "the unit of --spacing",
    "map": "the map's unit",
    "file": "the file's unnamed unit",
}


class Tally(NamedTuple):
    """The objects of one mask."""

    name: str
    table: Columns
    unit: str

    @property
    def rows(self) -> int:
        return len(next(iter(self.table.values())))


class Census(NamedTuple):
    """The options of `measure_labels`, as the command has them."""

    columns: list[str] | None
    background: int
    reach: float
    spacing: Any
    channel_axis: int | None
    time: bool

    def tally_of(self, job: Job, image: str | None) -> Tally:
        tables, unit = [], ""
        for frame, table in self._measured(job, image, self.columns):
            tables.append(table)
            unit = calibration(frame, self.spacing)[1]
        return Tally(job.name, joined(tables), unit)

    def csv_of(self, tallies: Sequence[Tally]) -> tuple[bytes, str]:
        """The content and its summary. Tables in different units always say so in a column."""
        units, tables = list(dict.fromkeys(tally.unit for tally in tallies)), []
        for tally in tallies:
            name = "./" * tally.name.startswith(FORMULA_STARTS) * (tally.name != "-") + tally.name
            table = {"file": np.full(tally.rows, path_as_text(name)), **tally.table}
            tables.append(table | ({"unit": np.full(tally.rows, tally.unit)} if units[1:] else {}))
        summary = _summary(sum(tally.rows for tally in tallies), units)
        return to_csv(joined(tables)).encode(), summary

    def file_of(self, job: Job, image: str | None, format: str) -> tuple[bytes, str]:
        if format == "csv":
            return self.csv_of([self.tally_of(job, image)])
        features, crs, unit = [], None, ""
        for frame, table in self._measured(job, image, self.columns and ["label", *self.columns]):
            place, unit = frame.origin.georeference, calibration(frame, self.spacing)[1]
            for_qupath, crs = format == "geojson" and not place, place.crs if place else None
            features += object_features(frame, table, for_qupath, job.workers)
        return geo_bytes(feature_collection(features, crs), format), _summary(len(features), [unit])

    def _measured(
        self, job: Job, image: str | None, columns: list[str] | None
    ) -> Iterator[tuple[MaskedFrame, Columns]]:
        job.stage("measuring")
        axis = AUTO if self.channel_axis is None else self.channel_axis
        with _naming(image):
            for frame in masked_frames(job.source, image and source_of(image), axis, self.time):
                options = columns, self.background, self.reach, self.spacing, job.workers
                table = measure_frame(frame, *options)
                parts = table.get("parts", np.empty(0))
                if len(parts) == 1 and parts[0] > 1 and not frame.number:
                    advice = "features --from-labels measures each part"
                    warnings.warn(f"one label has all {parts[0]:,} parts; {advice}", stacklevel=2)
                yield frame, table


@contextlib.contextmanager
def _naming(image: str | None) -> Iterator[None]:
    """The command names the mask in any error, and this adds the image."""
    try:
        yield
    except InputError as error:
        if image and "the image " in str(error) and image not in str(error):
            error.args = (Message(f"with {image}: ", *error.args),)
        raise


def _summary(count: int, units: Sequence[str]) -> str:
    names = " and ".join(UNITS.get(unit, unit) for unit in units)
    return f"{count:,} object{'s' * (count != 1)}, measured in {names}"
