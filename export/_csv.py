"""Tables as CSV."""

import csv
import io
from collections.abc import Mapping
from typing import Any


def to_csv(columns: Mapping[str, Any]) -> str:
    """A header and one row a cell. Numbers keep every digit, and a list is joined by spaces."""
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(columns)
    writer.writerows(zip(*(map(_field, column) for column in columns.values())))
    return text.getvalue()


def _field(value: Any) -> Any:
    value = value.tolist() if hasattr(value, "tolist") else value
    return " ".join(map(str, value)) if isinstance(value, list | tuple) else value
