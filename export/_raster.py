"""Mosaics and drawings as pixel arrays of any size."""

from collections.abc import Sequence
from typing import Any

from numpy.typing import NDArray

from gbpd import Drawing, Mosaic
from gbpd._runtime import checks
from gbpd._values import regions_of, rendered


def rasterize(
    mosaic: Mosaic | Drawing,
    shape: Sequence[int] | None = None,
    scale: float | None = None,
    antialias: bool = True,
    *,
    workers: int | None = None,
) -> NDArray[Any]:
    """Draw a mosaic or a drawing at any size.

    Parameters
    ----------
    mosaic : Mosaic or Drawing
    shape : (H, W) or (D, H, W), optional
        The raster's size, over which the frame is stretched. By default the frame's own.
    scale : float, optional
        Instead of `shape`: a factor for each side, which is then rounded.
    antialias : bool
        Whether cells share a pixel by the area that each covers (in a volume, within the
        slice). Otherwise the owner of its centre paints it, as in `Diagram.labels`.
    workers : int, optional
        Threads to use. By default the usable cores.

    Returns
    -------
    ndarray
        With that shape, and the dtype and channels of the source image.

    Examples
    --------
    >>> diagram = gbpd.Diagram([(1, 1), (3, 1)], shape=(2, 4))
    >>> mosaic = gbpd.Mosaic(diagram, np.uint8([0, 255]))
    >>> gbpd.export.rasterize(mosaic, shape=(1, 3)).tolist()
    [[0, 128, 255]]
    """
    if not isinstance(mosaic, Drawing):
        checks.instance("mosaic", mosaic, Mosaic)
    frame = regions_of(mosaic).shape
    shape = checks.raster_shape(frame, shape, scale, mosaic.colors[0].size)
    return rendered(mosaic, shape, bool(antialias), workers)
