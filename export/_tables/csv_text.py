"""Tables as CSV."""

import csv
import io
from collections.abc import Mapping
from typing import Any

from numpy.typing import NDArray


def to_csv(columns: Mapping[str, NDArray[Any]]) -> str:
    """A header and one row a cell. Numbers keep every digit."""
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(columns)
    writer.writerows(zip(*(column.tolist() for column in columns.values())))
    return text.getvalue()
