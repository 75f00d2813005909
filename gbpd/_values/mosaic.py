"""The mosaic: a diagram with paint."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike, DTypeLike, NDArray

from .._images import shown_channels, take_colors
from .._runtime import Floats, InputError, checks, read_only
from .diagram import Diagram
from .frozen import Frozen
from .painted import Painted
from .partition import with_origin

if TYPE_CHECKING:
    from .._images import Picture


class Mosaic(Frozen, Painted):
    """A diagram whose cells have colours, in the units of the source image. Immutable.

    At the point p, cell i has the colour ``colors[i] + gradients[i] @ (p − sites[i])``.

    Parameters
    ----------
    diagram : Diagram
    colors : (k,) or (k, C) array_like
        One value a cell for an image without a channel axis, otherwise one a channel. Colours
        are not multiplied by alpha.
    gradients : (k, n) or (k, C, n) array_like, optional
        The change of colour for each pixel along x, y and z. By default cells are flat.
    softness : float, optional
        Above 0, each point blends the cells in proportion to exp(−power / softness).
    dtype : dtype, optional
        The type of rasters drawn from the mosaic. By default that of `colors`.
    value_range : (low, high), optional
        The values of black and white, or of clear and opaque. By default 0–255 for uint8,
        otherwise whichever of 0–1, 0–255 and 0–65,535 suits the colours, or else their span.
    alpha : bool, optional
        Whether the last channel is opacity. By default it is, of two or four channels.

    Attributes
    ----------
    diagram, softness, dtype, value_range, alpha
        As above.
    colors, gradients : ndarray
        Read-only float64 copies. `gradients` is None for flat cells.

    Examples
    --------
    >>> diagram = gbpd.Diagram([(1, 1), (3, 1)], shape=(2, 4))
    >>> gbpd.Mosaic(diagram, np.uint8([(255, 0, 0), (0, 0, 255)]))
    <Mosaic of 2 flat cells, shape (2, 4, 3), uint8>
    """

    __module__ = "gbpd"
    diagram: Diagram
    colors: NDArray[np.float64]
    gradients: NDArray[np.float64] | None
    softness: float
    dtype: np.dtype[Any]
    value_range: tuple[float, float]
    alpha: bool

    def __init__(
        self,
        diagram: Diagram,
        colors: ArrayLike,
        gradients: ArrayLike | None = None,
        softness: float = 0.0,
        *,
        dtype: DTypeLike | None = None,
        value_range: Sequence[float] | None = None,
        alpha: bool | None = None,
    ) -> None:
        k, n = checks.instance("diagram", diagram, Diagram).sites.shape
        paint = take_colors(colors, k, dtype, value_range, alpha)
        if gradients is not None:
            gradients = read_only(checks.floats("gradients", gradients))
            if gradients.shape != (wanted := (*paint["colors"].shape, n)):
                raise InputError(f"gradients must have shape {wanted}, not {gradients.shape}")
        vars(self).update(
            diagram=diagram,
            gradients=gradients,
            softness=checks.number("softness", softness, 0),
            **paint,
        )

    def _parameters(self) -> dict[str, Any]:
        names = "diagram", "colors", "gradients", "softness", "dtype", "value_range", "alpha"
        return {name: vars(self)[name] for name in names}

    def __len__(self) -> int:
        return len(self.diagram)

    def __repr__(self) -> str:
        shading = "flat" if self.gradients is None else "linear"
        cells = f"{len(self)} {'soft ' * (self.softness > 0)}{shading} cell{'s' * (len(self) > 1)}"
        return (
            f"<Mosaic of {cells}, shape {self.diagram.shape + self.colors.shape[1:]}, {self.dtype}>"
        )

    @property
    def _regions(self) -> Diagram:
        return self.diagram

    def _render(self, shape: tuple[int, ...], antialias: bool, workers: int | None) -> NDArray[Any]:
        from .._rendering import paint_of, render_cells

        paint = paint_of(self.colors, self.gradients, self.value_range, self.alpha, self.softness)
        table, frame = self.diagram._table, self.diagram.shape
        raster = render_cells(table, frame, paint, self.dtype, shape, antialias, workers)
        return raster.reshape(shape + self.colors.shape[1:])

    def resized(self, shape: Sequence[int]) -> Mosaic:
        """The same picture stretched over another frame.

        Parameters
        ----------
        shape : (H, W) or (D, H, W)

        Returns
        -------
        Mosaic

        Examples
        --------
        >>> diagram = gbpd.Diagram([(1, 1), (3, 1)], shape=(2, 4))
        >>> mosaic = gbpd.Mosaic(diagram, np.uint8([0, 255]))
        >>> mosaic.resized((20, 40)).diagram.shape
        (20, 40)
        """
        diagram = self.diagram.resized(shape)
        stretch = np.divide(diagram.shape, self.diagram.shape)[::-1]
        gradients = None if self.gradients is None else self.gradients / stretch
        return self._replace(diagram=diagram, gradients=gradients)

    def _in_8_bits(self) -> Mosaic:
        low, high = self.value_range
        gain = 255 / (high - low)
        colors = self.colors.reshape(len(self), -1)
        shown = shown_channels(colors.shape[1], self.alpha)
        gradients = self.gradients
        if gradients is not None:
            gradients = gradients.reshape(*colors.shape, -1)[:, :shown] * gain
        colors = (colors[:, :shown] - low) * gain
        return Mosaic(self.diagram, colors, gradients, self.softness, dtype=np.uint8)


def mosaic_like(
    picture: Picture, diagram: Diagram, colors: Floats, gradients: Floats | None
) -> Mosaic:
    """A mosaic that draws like an image, from (k, C) colours in the image's units."""
    if not picture.has_channel_axis:
        colors, gradients = colors[:, 0], None if gradients is None else gradients[:, 0]
    dtype, span = picture.pixels.dtype, picture.value_range
    diagram = with_origin(diagram, picture.origin)
    return Mosaic(diagram, colors, gradients, dtype=dtype, value_range=span, alpha=picture.alpha)
