"""The measured objects of one frame as GeoJSON features."""

from collections import defaultdict
from typing import Any

import numpy as np

from gbpd import InputError
from gbpd._labelmaps import NO_LABEL, label_colors
from gbpd._values import outlines_of
from gbpd.segmentation import trace_labels

from ..columns import Columns
from ..geojson import geometry_of, polygons_of, rows_of
from .frames import MaskedFrame


def object_features(
    frame: MaskedFrame, table: Columns, for_qupath: bool, workers: int | None
) -> list[dict[str, Any]]:
    """A feature for each row, on the map if the frame has one, and else in pixels as QuPath asks.

    The members for QuPath are those that its `QuPathTypeAdapters` reads. It takes only numbers as
    measurements, and no null.
    """
    if frame.labels.ndim != 2:
        raise InputError("outlines are for 2-D masks only; write a volume's table as .csv")
    parts: dict[int, list[Any]] = defaultdict(list)
    if len(labels := table["label"]) == 0:
        return []
    objects = np.where(np.isin(frame.labels, labels), frame.labels.astype(np.int64), NO_LABEL)
    drawing, place = trace_labels(objects, workers=workers), frame.origin.georeference
    matrix = np.reshape(place.transform, (2, 3)) if place and place.transform else np.eye(2, 3)
    assert drawing.source_labels is not None
    for label, own in zip(drawing.source_labels, polygons_of(outlines_of(drawing, None), matrix)):
        parts[label] += own
    features = []
    for label, color, row in zip(labels, label_colors(labels).tolist(), rows_of(table)):
        geometry = geometry_of(parts[label])
        if for_qupath and geometry:
            geometry["plane"] = {"c": -1, "z": 0, "t": frame.number or 0}
            numbers = {name: float(n) for name, n in row.items() if isinstance(n, int | float)}
            words = {name: row[name] for name in ("label", "unit") if name in row}
            row = {"objectType": "detection", "name": str(label), "color": color}
            row |= words | {"measurements": numbers}
        features.append({"type": "Feature", "geometry": geometry, "properties": row})
    return features
