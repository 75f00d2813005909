"""What a result inherits from its source: its mask, its true size and its place on the Earth."""

from __future__ import annotations

import warnings
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from .._runtime import Flags, InputError, Integers, Message, Option, checks
from .reading import Georeference

if TYPE_CHECKING:
    from .reading import ImageFile

FROM_FILE = "file"  # This asks for the spacing or the width that the file states.
Spacing = Sequence[float] | float | str | None


class Origin(NamedTuple):
    """Whatever is not known is None."""

    mask: Any = None
    """True where pixels count. It is stretched over the frame, and may be a Dask array."""
    georeference: Georeference | None = None
    nodata: float | None = None
    spacing: tuple[float, ...] | None = None
    """The size of a pixel, in array order, as a microscope or the user gave it."""
    unit: str | None = None
    dpi: tuple[float, ...] | None = None
    """The resolution along x and y."""
    source_labels: Integers | None = None
    """Each cell's number in the label map that it was fitted to."""

    @classmethod
    def of(cls, file: ImageFile, spacing: tuple[float, ...] | None = None) -> Origin:
        """What a file states, but for a `spacing` that the user gives."""
        origin = cls(None, file.georeference, file.nodata, file.spacing, file.unit, file.dpi)
        if spacing is None or spacing == file.spacing:
            return origin
        return origin._replace(spacing=spacing, unit=None)

    @property
    def is_unknown(self) -> bool:
        return all(part is None for part in self)

    def completed_by(self, other: Origin) -> Origin:
        return Origin._make(theirs if ours is None else ours for ours, theirs in zip(self, other))

    def pixel_size(self, spacing: Spacing, ndim: int) -> tuple[float, ...]:
        """The `spacing` option, in array order."""
        if isinstance(spacing, str) and spacing == FROM_FILE:
            spacing = self.spacing or (self.georeference and self.georeference.spacing)
            if spacing is None:
                fault = "the file does not state its pixels' size; give "
                raise InputError(Message(fault, Option("spacing"), " as numbers"))
        return checks.spacing(spacing, ndim)

    def resized(self, frame: Sequence[int], shape: Sequence[int]) -> Origin:
        """The same ground in another number of pixels.

        On paper it keeps its width. If it was stretched, its new proportions are the true ones.
        """
        place, dpi = self.georeference, self.dpi
        down, across = shape[-2] / frame[-2], shape[-1] / frame[-1]
        if dpi is not None:
            is_similar = abs(down - across) <= 0.5 / frame[-2] + 0.5 / frame[-1]
            dpi = across * dpi[0], across * dpi[1 if is_similar else 0]
        spacing = self.spacing and tuple((np.multiply(self.spacing, frame) / shape).tolist())
        return self._replace(
            georeference=place and place.scaled(across, down), spacing=spacing, dpi=dpi
        )

    def loaded_mask(self) -> Flags | None:
        """The mask in memory, unless it hides nothing or is over the limit on pixels."""
        if self.mask is None or isinstance(self.mask, np.ndarray):
            return self.mask
        if self.mask.size > checks.limit("pixels"):
            warnings.warn("the mask is over the limit on pixels, and is left out", stacklevel=3)
            return None
        mask = np.asarray(self.mask)
        return None if mask.all() else mask

    def mask_at(self, shape: tuple[int, ...]) -> Flags | None:
        """The mask on a grid over the frame, each of whose pixels goes by its centre."""
        if (mask := self.loaded_mask()) is None or mask.shape == shape:
            return mask
        axes = ((2 * np.arange(new) + 1) * old // (2 * new) for old, new in zip(mask.shape, shape))
        return mask[np.ix_(*axes)]

    def to_plain(self) -> dict[str, Any]:
        """For a pickle, which must name no private class."""
        place = self.georeference and self.georeference.values
        parts = self._replace(mask=self.loaded_mask())._asdict() | {"georeference": place}
        return {name: part for name, part in parts.items() if part is not None}

    @classmethod
    def from_plain(cls, parts: dict[str, Any]) -> Origin:
        place = parts.get("georeference")
        return cls(**parts)._replace(georeference=Georeference(place) if place else None)


UNKNOWN = Origin()
