"""What microscopes' files have in common: stacks of planes, and a size for their voxels."""

import math
from collections.abc import Sequence
from typing import Any

from ..._runtime import InputError, Message
from .samples import PAGE, VOLUME, require_page

Length = tuple[Any, str | None]
"""A number, or its text, and its unit."""

# The first name of each unit in ASCII is the one that is written, and ImageJ knows it.
MICROMETRES = {
    **dict.fromkeys(["pm", "picometer"], 1e-6),
    **dict.fromkeys(["å", "angstrom"], 1e-4),
    **dict.fromkeys(["nm", "nanometer"], 1e-3),
    **dict.fromkeys(["um", "μm", "\\u00b5m", "micron", "microns", "micrometer"], 1.0),
    **dict.fromkeys(["mm", "millimeter"], 1e3),
    **dict.fromkeys(["cm", "centimeter"], 1e4),
    **dict.fromkeys(["inch", "in"], 25_400.0),
    **dict.fromkeys(["m", "meter"], 1e6),
}


class SeveralVolumesError(InputError):
    """A volume was asked of a file that has one for each time point or position."""

    count: int


def choose_planes(depths: Sequence[int], page: int | None, volume: bool) -> tuple[int, range]:
    """Which of a file's stacks to read, and which planes of it.

    Each time point or position is a stack. `page` counts them if a `volume` is asked for, and
    otherwise counts planes, through all stacks.
    """
    if volume:
        if page is None and len(depths) > 1:
            fault = f"the file has {len(depths)} time points or positions, which are not depth; "
            error = SeveralVolumesError(Message(fault, _choose_one(len(depths))))
            error.count = len(depths)
            raise error
        stack = require_page(page, len(depths))
        return stack, range(depths[stack])
    if page is None and sum(depths) > 1:
        fault = f"the file has {sum(depths)} pages; "
        stacking = Message(", or stack them with ", VOLUME) if len(depths) == 1 else ""
        raise InputError(Message(fault, _choose_one(sum(depths)), stacking))
    stack, plane = 0, require_page(page, sum(depths))
    while plane >= depths[stack]:
        stack, plane = stack + 1, plane - depths[stack]
    return stack, range(plane, plane + 1)


def _choose_one(count: int) -> Message:
    return Message("choose one with ", PAGE, f", from 0 to {count - 1}")


def voxel_size(lengths: Sequence[Length]) -> tuple[tuple[float, ...] | None, str | None]:
    """Lengths along (y, x) or (z, y, x) in the unit of x, and the short name of that if it has one.

    They are None if one is missing or unusable.
    """
    units = [(unit or lengths[-1][1] or "").casefold() for _, unit in lengths]
    try:
        factors = [1 if u == units[-1] else MICROMETRES[u] / MICROMETRES[units[-1]] for u in units]
        sizes = tuple(float(size) * factor for (size, _), factor in zip(lengths, factors))
    except (KeyError, TypeError, ValueError):
        return None, None
    if not all(0 < size < math.inf for size in sizes):
        return None, None
    names = (name for name, size in MICROMETRES.items() if size == MICROMETRES.get(units[-1]))
    return sizes, next(filter(str.isascii, names), None)
