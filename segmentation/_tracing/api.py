"""The public `trace`."""

import numpy as np

from gbpd import Boundaries, Drawing, Gradient
from gbpd._images import rgba_channels, take_picture

from .observation import observe
from .pipeline import trace_edges


def trace(image, colors=None, workers=None):
    picture = take_picture(image)
    seen = observe(picture)
    return drawing_of(trace_edges(seen, colors, 0.0, workers, lambda d: None), seen, picture)


def drawing_of(tracing, seen, picture):
    def values(colors):
        return seen.rgba(colors)[:, rgba_channels(picture.channels)] * 255

    gradients = [
        None
        if ink.is_flat
        else Gradient(
            "radial" if ink.radial else "linear", ink.matrix, ink.offsets, values(ink.colors)
        )
        for ink in tracing.inks
    ]
    colors = values(np.array([ink.colors.mean(axis=0) for ink in tracing.inks])).round()
    return Drawing(
        Boundaries._from_map(tracing.planar),
        colors[tracing.region_inks],
        picture.shape,
        [gradients[i] for i in tracing.region_inks],
        dtype=np.uint8,
    )
