"""Power-SLIC behind the signature of `skimage.segmentation.slic`."""

import dataclasses
import math
import warnings
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from gbpd import InputError
from gbpd._images import AUTO, ImageLike, Picture, as_array, is_stored, take_picture, unmultiplied
from gbpd._runtime import checks

from .connectivity import connected
from .fit import power_slic

LAB_COMPACTNESS = 10.0  # SLIC's default, in CIELAB
ITERATIONS, SIZE_FACTORS = 10, (0.5, 3)  # These are scikit-image's defaults.
LAB_WHITE = 100.0  # To Power-SLIC, black is this far from white, whatever the channels.


def superpixels(
    image: ImageLike,
    n_segments: float = 100,
    compactness: float | None = None,
    max_num_iter: int = 10,
    sigma: float | Sequence[float] = 0,
    spacing: Sequence[float] | None = None,
    convert2lab: bool | None = None,
    enforce_connectivity: bool = True,
    min_size_factor: float = 0.5,
    max_size_factor: float = 3,
    slic_zero: bool = False,
    start_label: int = 1,
    mask: ArrayLike | None = None,
    *,
    channel_axis: int | None = -1,
    value_range: Sequence[float] | None = None,
    workers: int | None = None,
) -> NDArray[np.intp]:
    """The labels of `power_slic`, with the arguments and conventions of scikit-image's `slic`.

    Parameters
    ----------
    image : array, PIL image, path, bytes or file
        Grey, colour, bands or a volume.
    n_segments : float
        The most cells to fit, rounded down. Only `enforce_connectivity` can add labels to those.
    compactness : float, optional
        On scikit-image's scale: a distance in CIELAB for three channels, and otherwise between
        values that span 0 to 1, where 0.1 is a good start. The default is 10 in CIELAB and as
        much for other images, which scikit-image's default cuts into a plain grid.
    max_num_iter : int
        The clustering always makes the same few accelerated rounds, which come as far as
        SLIC's ten. Another number gives a warning.
    sigma : float, or one for each axis
        The width of a Gaussian blur that comes first. A single number is in the units of
        `spacing`, and several are in pixels. Nothing outside the mask is blurred in.
    spacing : (y, x) or (z, y, x), optional
        The size of a pixel along each axis. Only their ratios shape the cells, whereas in
        scikit-image their size also acts on `compactness`.
    convert2lab : bool, optional
        Whether three channels are sRGB, to be compared in CIELAB. By default they are.
    enforce_connectivity : bool
        Whether each label is one piece, joined through the sides of its pixels. Otherwise the
        labels are the cells of the diagram, of which a few can come in several parts.
    min_size_factor, max_size_factor : float
        With `enforce_connectivity`, as multiples of the mean cell's size: larger pieces are cut,
        and then smaller ones join the neighbour that is nearest in colour.
    slic_zero : bool
        There is no such mode. Asking for it gives a warning.
    start_label : 0 or 1
        The first label.
    mask : bool array or image file, optional
        True where pixels count. The others get the label ``start_label - 1``.
    channel_axis : int or None
        None for a grey image or volume. A 2-D array is grey whatever this says, and by default
        a file says itself whether it has bands or alpha.
    value_range, workers
        As in `power_slic`.

    Returns
    -------
    (H, W) or (D, H, W) ndarray of int
        Labels from `start_label`, with no gaps.

    Examples
    --------
    >>> image = np.tile(np.repeat(np.uint8([0, 255]), 8), (8, 1))  # black beside white
    >>> gbpd.segmentation.superpixels(image, n_segments=2)[0, 5:11].tolist()
    [1, 1, 1, 2, 2, 2]
    """
    start_label = checks.integer("start_label", start_label, 0, 1)
    n_cells = max(1, int(checks.positive("n_segments", n_segments)))
    least = checks.number("min_size_factor", min_size_factor, 0)
    most = checks.positive("max_size_factor", max_size_factor)
    if slic_zero:
        warnings.warn("slic_zero has no effect: Power-SLIC has no such mode", stacklevel=2)
    if max_num_iter != ITERATIONS:
        warnings.warn("max_num_iter has no effect: Power-SLIC's rounds are fixed", stacklevel=2)
    if not enforce_connectivity and (least, most) != SIZE_FACTORS:
        warnings.warn("min_size_factor and max_size_factor need enforce_connectivity", stacklevel=2)
    stored = is_stored(image)
    image = image if stored else as_array(image)
    picture = take_picture(
        image,
        mask=mask,
        channel_axis=AUTO if (channel_axis == -1 if stored else image.ndim == 2) else channel_axis,
        spacing=spacing,
        value_range=value_range,
    )
    colors = picture.channels - picture.alpha
    if convert2lab and picture.has_channel_axis and colors != 3:
        raise InputError(f"convert2lab needs an RGB image, not {picture.channels} channels")
    if colors == 3 and not (convert2lab or convert2lab is None):
        picture = dataclasses.replace(picture, bands=True)
    picture = _blurred(picture, sigma)
    diagram = power_slic(picture, n_cells, _in_lab(compactness, picture), workers=workers)
    labels: NDArray[Any] = diagram.labels(workers=workers)
    if picture.mask is not None:
        labels[~picture.mask] = -1
    if enforce_connectivity:
        mean = np.count_nonzero(labels >= 0) / len(diagram)
        bounds = (int(min(factor * mean, labels.size)) for factor in (least, most))
        labels = connected(labels, picture, *bounds)
    return np.add(labels, start_label, dtype=np.intp)


def _in_lab(compactness: float | None, picture: Picture) -> float:
    """scikit-image's compactness on the scale of `power_slic`."""
    if compactness is None:
        return LAB_COMPACTNESS
    compactness = checks.positive("compactness", compactness)
    colors = picture.channels - picture.alpha
    if colors == 3 and not picture.bands:
        return compactness
    return compactness * LAB_WHITE / math.sqrt(colors)


def _blurred(picture: Picture, sigma: float | Sequence[float]) -> Picture:
    """A picture smoothed within its mask. It keeps the black and white that it had before."""
    widths = checks.floats("sigma", sigma)
    if widths.shape not in ((), (len(picture.shape),)) or widths.min() < 0:
        raise InputError(f"sigma must be one number, or one for each axis, from 0 up: {sigma!r}")
    if not widths.any():
        return picture
    from scipy.ndimage import gaussian_filter

    if widths.ndim == 0:
        widths = widths / picture.spacing
    widths = np.append(np.minimum(widths, picture.shape), 0)  # A wider blur is just as flat.
    values = picture.clipped().unit(levels=picture.levels if picture.alpha else picture.contrast)
    values = gaussian_filter(values, widths)
    if picture.mask is not None:
        counted = picture.mask[..., None]
        np.divide(
            values, gaussian_filter(counted, widths, output=np.float32), values, where=counted
        )
    if picture.alpha:
        values[..., :-1] = unmultiplied(values[..., :-1], values[..., -1:])
    return dataclasses.replace(picture, pixels=values, stated_range=(0.0, 1.0))
