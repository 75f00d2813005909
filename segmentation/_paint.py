"""Paint for given cells: mean colours, or the best gradient along one direction."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from gbpd import Diagram, Mosaic
from gbpd._images import AUTO, ChannelAxis, ImageLike, Picture
from gbpd._locating import Moments, MomentSums
from gbpd._runtime import Floats, checks
from gbpd._values import mosaic_like, picture_under

SHADINGS = ("flat", "linear")
# This many are converted to float64 at a time, so that they stay in the cache.
VALUES_PER_PIECE = 1 << 18
# With this many pixels² more variance, a cell that is one line of pixels has no gradient across it.
RIDGE = 1e-4


def paint(
    diagram: Diagram,
    image: ImageLike,
    shading: str = "flat",
    *,
    mask: ArrayLike | None = None,
    channel_axis: ChannelAxis = AUTO,
    value_range: Sequence[float] | None = None,
    workers: int | None = None,
) -> Mosaic:
    """Colour each cell from the pixels whose centres it owns.

    Colours are weighted by alpha, which itself is flat in each cell. A cell that owns no pixel
    takes the colour under its site.

    Parameters
    ----------
    diagram : Diagram
    image : array, PIL image, path, bytes or file
        Of the diagram's shape, with any channels.
    shading : {"flat", "linear"}
        The mean colour, or the least-squares gradient along one direction, as SVG can draw it.
    mask, channel_axis, value_range, workers
        The shared options, as in `power_slic`. The default mask is the diagram's own.

    Returns
    -------
    Mosaic
        With colours in the image's units.

    Examples
    --------
    >>> diagram = gbpd.Diagram([(1, 1), (3, 1)], shape=(2, 4))
    >>> gbpd.segmentation.paint(diagram, np.uint8([[0, 2, 7, 9]] * 2)).colors.tolist()
    [1.0, 8.0]
    """
    checks.instance("diagram", diagram, Diagram)
    checks.choice("shading", shading, SHADINGS)
    picture = picture_under(
        diagram, image, mask=mask, channel_axis=channel_axis, value_range=value_range
    )
    moments, counts = _color_moments(diagram, picture, workers)
    colors, gradients = moments.mean.copy(), None
    if picture.alpha:
        low, high = picture.value_range
        colors[:, -1] = low + (high - low) * moments.mass / np.maximum(counts, 1)
    if shading == "linear":
        if picture.alpha:
            moments.cross_covariance[..., -1] = 0
        gradients = one_way_gradients(moments.covariance, moments.cross_covariance)
        colors += np.einsum("kcn,kn->kc", gradients, diagram.sites - moments.centroid)
    if (unpainted := counts == 0).any():
        usual = np.average(colors if gradients is None else moments.mean, axis=0, weights=counts)
        colors[unpainted] = _colors_at(diagram.sites[unpainted], picture, usual)
    return mosaic_like(picture, diagram, colors, gradients)


def one_way_gradients(covariance: Floats, cross_covariance: Floats) -> Floats:
    """The least-squares (k, C, n) gradients of rank one, from moments as in `Moments`.

    Where positions have unit covariance, this is the leading singular pair of the free fit.
    """
    ridge = RIDGE * np.eye(covariance.shape[1])
    whiten = np.linalg.inv(np.linalg.cholesky(covariance + ridge))
    free = whiten @ cross_covariance
    direction = np.linalg.eigh(free @ free.mT).eigenvectors[..., -1:]
    return free.mT @ direction @ direction.mT @ whiten


def _color_moments(
    diagram: Diagram, picture: Picture, workers: int | None
) -> tuple[Moments, Floats]:
    """Each cell's moments, weighted by alpha, and how many of its pixels count."""
    labels = diagram.labels(workers=workers)
    if picture.mask is not None:
        labels[~picture.mask] = -1
    sums = MomentSums(len(diagram), labels.ndim, picture.channels)
    unweighted = MomentSums(len(diagram), labels.ndim)
    stride = math.ceil(VALUES_PER_PIECE / picture.pixels[0].size)
    for start in range(0, len(labels), stride):
        piece = slice(start, start + stride)
        values, opacity = picture.pixels[piece].astype(float), None
        if picture.alpha:
            low, high = picture.value_range
            opacity = np.clip((values[..., -1] - low) / (high - low), 0, 1)
            unweighted.add(labels[piece])
        sums.add(labels[piece], values, opacity, start)
    moments = sums.moments()
    return moments, (unweighted.moments() if picture.alpha else moments).mass


def _colors_at(points: Floats, picture: Picture, otherwise: Floats) -> Floats:
    """The pixels nearest to some points, or `otherwise` where they do not count."""
    index = tuple(np.clip(points[:, ::-1], 0, np.subtract(picture.shape, 1)).astype(int).T)
    colors = picture.pixels[index].astype(float)
    if picture.alpha:
        colors[colors[:, -1] <= picture.value_range[0], :-1] = 0
    if picture.mask is not None:
        colors[~picture.mask[index]] = otherwise
    return colors
