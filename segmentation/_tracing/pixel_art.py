"""Pictures whose pixels are meant as squares: sprites, enlarged or not, and barcodes."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from gbpd import InputError
from gbpd._images import Picture
from gbpd._planar import OUTSIDE, PlanarMap, arrange, line_map, sides_of
from gbpd._runtime import Flags

from .palette import Labels
from .pipeline import require_few_edges
from .regions import count_cracks, cracks, straightened

MOST_COLORS = np.iinfo(np.int16).max
MOST_SQUARES = 2**18  # of an enlarged picture that passes for pixel art
LARGEST_SPRITE = 128  # pixels a side: a larger picture with hard edges is a drawing with stairs
LARGEST_BILEVEL_SPRITE = 48
SPRITE_COLORS = 0.3  # for each pixel, at most: a photo has more
BLENDED = 0.3  # the least share of blends among the pixels on strong edges, if anti-aliased
STRONG = 0.15  # of white: the contrast of a strong edge
FEW_CORNERS = 0.2  # for each pixel of edge, as in a barcode. A slanted or round edge has over 0.5
DENSE_EDGES = 0.6  # pixels of edge for each pixel, as in a QR code with no enlargement


def is_pixel_art(picture: Picture) -> bool:
    pixels, (height, width) = _visible(picture), picture.shape
    rows, columns = map(np.flatnonzero, _changes(pixels))
    if min(np.diff(rows[1:]).min(initial=2), np.diff(columns[1:]).min(initial=2)) > 1:
        return (
            len(rows) * len(columns) <= MOST_SQUARES
            and len(_palette(pixels[rows][:, columns])[0]) <= MOST_COLORS
        )
    if len(rows) * len(columns) > MOST_SQUARES:
        return False
    colors, labels = _palette(pixels[rows][:, columns])
    if len(colors) <= 2:
        corners = int(np.count_nonzero(np.diff(np.diff(labels, axis=0), axis=1)))
        labels = labels[np.searchsorted(rows, np.arange(height), "right") - 1]
        length = count_cracks(labels[:, np.searchsorted(columns, np.arange(width), "right") - 1])
        dense = (
            length > DENSE_EDGES * len(rows) * len(columns) and corners > FEW_CORNERS * labels.size
        )
        return (
            max(height, width) <= LARGEST_BILEVEL_SPRITE or corners < FEW_CORNERS * length or dense
        )
    small = max(height, width) <= LARGEST_SPRITE and len(colors) <= SPRITE_COLORS * height * width
    return small and _blended_share(picture.unit()) < BLENDED


def trace_pixels(picture: Picture) -> tuple[PlanarMap, NDArray[Any]]:
    """The merged squares, and each region's colour as the picture has it. A mask becomes alpha."""
    pixels = _visible(picture)
    rows, columns = map(np.flatnonzero, _changes(pixels))
    colors, labels = _palette(pixels[rows][:, columns])
    if len(colors) > MOST_COLORS:
        raise InputError(
            f"pixel art has at most {MOST_COLORS:,} colours, and this has {len(colors):,}"
        )
    require_few_edges(labels, 1)
    height, width = picture.shape
    nodes, arcs = straightened(cracks(labels, join_diagonals=False))
    xs, ys = np.append(columns, width), np.append(rows, height)
    nodes = xs[nodes.real.astype(int)] + 1j * ys[nodes.imag.astype(int)]
    arcs = arcs[sides_of(arcs).min(axis=1) != OUTSIDE]
    loose = line_map(nodes, arcs["tail"], arcs["head"], arcs["left"], arcs["right"])
    planar, inks = arrange(loose, complex(width, height), 0)
    return planar, colors[inks]


def _visible(picture: Picture) -> NDArray[Any]:
    """The pixels, in which all that are clear or masked are alike."""
    if picture.seen is None:
        return picture.pixels
    black, white = np.array(picture.value_range, picture.pixels.dtype)
    opacity = picture.pixels[..., -1:] if picture.alpha else np.full((*picture.shape, 1), white)
    return np.where(picture.seen[..., None], np.dstack([picture.colors, opacity]), black)


def _changes(pixels: NDArray[Any]) -> tuple[Flags, Flags]:
    """Which rows and which columns differ from the one before."""
    rows = np.append(True, (pixels[1:] != pixels[:-1]).reshape(-1, pixels[0].size).any(axis=1))
    return rows, np.append(True, (pixels[:, 1:] != pixels[:, :-1]).any(axis=0).any(axis=-1))


def _palette(pixels: NDArray[Any]) -> tuple[NDArray[Any], Labels]:
    """The distinct colours, and each pixel's, if there are no more than MOST_COLORS."""
    flat = np.ascontiguousarray(pixels).reshape(-1, pixels.shape[-1])
    _, firsts, labels = np.unique(
        flat.view(f"V{flat.strides[0]}"), return_index=True, return_inverse=True
    )
    return flat[firsts], labels.reshape(pixels.shape[:2]).astype(np.int16)


def _blended_share(values: NDArray[np.float32]) -> float:
    """Of the pixels whose opposite neighbours differ strongly, the share that blends those."""
    strong = blended = 0
    for lines in (values, values.swapaxes(0, 1)):
        step, offset = lines[2:] - lines[:-2], lines[1:-1] - lines[:-2]
        contrast = np.linalg.norm(step, axis=-1) + 1e-9
        share = (step * offset).sum(axis=-1) / contrast**2
        miss = np.linalg.norm(offset - share[..., None] * step, axis=-1)
        edge = abs(step).max(axis=-1) > STRONG
        strong += edge.sum()
        blended += (edge & (abs(share - 0.5) < 0.47) & (miss < 0.02 * contrast + 0.004)).sum()
    return blended / max(strong, 1)
