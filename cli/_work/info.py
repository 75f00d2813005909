"""What `gbpd info` says of a file."""

import dataclasses
import json
from typing import Any

from gbpd import Diagram, Drawing, export
from gbpd._images import SeveralVolumesError, read_file
from gbpd._values import regions_of

from .._batch import Job
from .._options import given
from .reading import Source, content_of, read_cells, stored_format


def report(job: Job, as_json: bool) -> list[str]:
    """The lines to print."""
    describe = {"gbpd": _compressed, "npz": _saved, None: _image}[stored_format(job.source)]
    facts = describe(job.source)
    if as_json:
        return [json.dumps({"file": job.name} | facts)]
    bits = facts.pop("bits", {})
    facts |= {
        f"bits, {part}": f"{spent:<8,.0f} {spent / facts['cells']:5.1f} a cell"
        for part, spent in bits.items()
    }
    return [job.name, *(f"  {name:<14} {value}" for name, value in facts.items())]


def _compressed(source: Source) -> dict[str, Any]:
    facts = dataclasses.asdict(export.describe(content_of(source)))
    del facts["cell_bits"]
    return {"format": "gbpd", "bytes": facts.pop("n_bytes")} | facts


def _saved(source: Source) -> dict[str, Any]:
    cells = read_cells(source)
    sides = dict(zip(("width", "height", "depth"), regions_of(cells).shape[::-1]))
    facts = {
        "format": "npz",
        **sides,
        "regions" if isinstance(cells, Drawing) else "cells": len(cells),
    }
    if isinstance(cells, Diagram):
        return facts
    facts |= {"channels": cells.colors[0].size, "alpha": cells.alpha, "type": cells.dtype.name}
    if isinstance(cells, Drawing):
        return facts | {"arcs": len(cells.boundaries())}
    return facts | {
        "shading": "flat" if cells.gradients is None else "linear",
        "softness": cells.softness,
    }


def _image(source: Source) -> dict[str, Any]:
    facts: dict[str, Any] = {"format": "image"}
    try:
        file = read_file(source, volume=True)
    except SeveralVolumesError as several:
        file, facts["images"] = read_file(source, volume=True, page=0), several.count
    pixels, georeference = file.pixels, file.georeference
    facts |= {"shape": pixels.shape, "type": pixels.dtype.name} | given(spacing=file.spacing)
    if hasattr(pixels, "mask"):
        facts["masked values"] = int(pixels.mask.sum())
    return facts | ({"transform": georeference.transform} if georeference else {})
