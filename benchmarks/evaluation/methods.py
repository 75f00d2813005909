"""The contenders. Each turns a photo into about so many labels, on one thread.

Peers run with their libraries' defaults wherever they have any.
"""

import gc
import math
import warnings
from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import cv2
import numpy as np
from fast_slic import Slic, supported_archs
from fast_slic.avx2 import SlicAvx2
from numpy.typing import NDArray
from pysnic.algorithms.snic import snic as pysnic
from pysnic.ndim.operations_collections import nd_computations
from skimage.color import rgb2lab
from skimage.segmentation import slic

from gbpd.segmentation import optimal_power_slic, power_slic, refine

from ..common import Pixels

Labels = NDArray[Any]

COMPACTNESS = 10  # the paper's, for every method that has such a parameter
ITERATIONS = 10  # for OpenCV's methods, as for SLIC
SEEDS_LEVELS = (4, 3, 2)  # of blocks: more are better, but leave fewer cell counts to choose from
SEEDS_SHORTFALL = 0.7  # of the cells asked for: below it, SEEDS gets fewer levels


class Method(NamedTuple):
    name: str
    segment: Callable[[Pixels, int], Labels]
    diagram: bool = False
    """Whether it is one of ours."""
    slow: bool = False
    """Whether it runs only on a sample of the photos."""


def heuristic(photo: Pixels, n_cells: int) -> Labels:
    return power_slic(photo, n_cells, workers=1).labels(workers=1)


def optimal(photo: Pixels, n_cells: int) -> Labels:
    with warnings.catch_warnings(action="ignore", category=UserWarning):  # of ties in flat areas
        return optimal_power_slic(photo, n_cells, workers=1).labels(workers=1)


def refined(photo: Pixels, n_cells: int, kind: str) -> Labels:
    diagram = power_slic(photo, n_cells, workers=1)
    return refine(diagram, photo, kind=kind, workers=1).labels(workers=1)


def fast_slic(photo: Pixels, n_cells: int) -> Labels:
    engine = SlicAvx2 if "x64/avx2" in supported_archs else Slic
    return engine(num_components=n_cells, compactness=COMPACTNESS, num_threads=1).iterate(photo)


def lsc(photo: Pixels, n_cells: int) -> Labels:
    cv2.setNumThreads(1)
    side = round(math.sqrt(photo[..., 0].size / n_cells))
    model = cv2.ximgproc.createSuperpixelLSC(cv2.cvtColor(photo, cv2.COLOR_RGB2LAB), side)
    model.iterate(ITERATIONS)
    model.enforceLabelConnectivity()
    return model.getLabels()


def seeds(photo: Pixels, n_cells: int) -> Labels:
    cv2.setNumThreads(1)
    height, width, channels = photo.shape
    for levels in SEEDS_LEVELS:
        model = cv2.ximgproc.createSuperpixelSEEDS(width, height, channels, n_cells, levels)
        if model.getNumberOfSuperpixels() >= SEEDS_SHORTFALL * n_cells:
            break
    model.iterate(cv2.cvtColor(photo, cv2.COLOR_RGB2LAB), ITERATIONS)
    return model.getLabels()


def snic(photo: Pixels, n_cells: int) -> Labels:
    gc.disable()  # pysnic makes millions of small lists, which the collector would keep scanning
    try:
        labels, *_ = pysnic(rgb2lab(photo).tolist(), n_cells, COMPACTNESS, nd_computations["3"])
    finally:
        gc.enable()
    return np.array(labels)


METHODS = (
    Method("Power-SLIC", heuristic, diagram=True),
    Method("optimal", optimal, diagram=True),
    Method("refined", partial(refined, kind="gbpd"), diagram=True),
    Method("power", partial(refined, kind="power"), diagram=True),
    Method("Voronoi", partial(refined, kind="voronoi"), diagram=True),
    Method("SLIC", slic),
    Method("SLIC0", partial(slic, slic_zero=True)),
    Method("fast-slic", fast_slic),
    Method("LSC", lsc, slow=True),
    Method("SEEDS", seeds),
    Method("SNIC", snic, slow=True),
)
