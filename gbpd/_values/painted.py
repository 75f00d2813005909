"""What mosaics and drawings share: regions with colours in the units of their image."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, Protocol, Self, TypeVar, runtime_checkable

import numpy as np
from numpy.typing import NDArray

from .._images import as_rgba
from .._runtime import Floats


@runtime_checkable
class Painted(Protocol):
    """A picture that is made of regions. Other folders use the functions below it."""

    colors: NDArray[np.float64]
    dtype: np.dtype[Any]
    value_range: tuple[float, float]
    alpha: bool

    def __len__(self) -> int: ...

    def resized(self, shape: Sequence[int]) -> Self: ...

    @property
    def _regions(self) -> Any: ...

    def _in_8_bits(self) -> Self: ...

    def _render(
        self, shape: tuple[int, ...], antialias: bool, workers: int | None
    ) -> NDArray[Any]: ...

    def _repr_png_(self) -> bytes:
        """What Jupyter shows."""
        from .._rendering import notebook_png

        return notebook_png(self._preview)

    def _preview(self, side: int) -> NDArray[np.uint8]:
        from .._rendering import preview

        return preview(self._in_8_bits()._render, self._regions.shape, side)


T = TypeVar("T", bound=Painted)


def in_8_bits(painted: T) -> T:
    """The picture as 8-bit grey or RGB, with its alpha and always with a channel axis."""
    return painted._in_8_bits()


def rendered(
    painted: Painted, shape: tuple[int, ...], antialias: bool, workers: int | None
) -> NDArray[Any]:
    """The picture stretched over an array of `shape`, with its dtype and channels."""
    return painted._render(shape, antialias, workers)


def previewed(geometry: Any, side: int) -> NDArray[np.uint8]:
    """A small picture of a painted value, or of a diagram in false colours."""
    return geometry._preview(side)


def unit_rgba(painted: Painted, colors: Floats) -> Floats:
    """(n, 4) from 0 to 1, of grey or RGB colours in the picture's units."""
    low, high = painted.value_range
    return as_rgba((colors.reshape(len(colors), -1) - low) / (high - low), 1)
