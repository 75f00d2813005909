"""Power-SLIC: SLIC's clusters, turned into a diagram by their moments.

`seeds` spreads the first centres, `blocks` picks the pixels to look at, `samples` converts them to
CIELAB, and `assignment` gives them to centres. `clusters` runs all that on an image in memory,
`chunks` does so on each chunk of a Dask array, and `fit` has the public functions. `stand_in` gives
them scikit-image's signature.

It differs from the paper in these ways. The squared distance is (m/h)² ‖Δx‖² + ‖Δcolour‖², with m
the compactness and h the seeds' step, which is the paper's times a constant. Seeds lie in rows
whose counts differ by at most one, to give exactly `n_cells`. Four rounds run on sparse samples,
with centres that overshoot their means, and a last one on dense samples. The window is a little
smaller, for rounder cells. Colour is first stretched to the image's contrast, so that every dtype
gives the same cells. A covariance gains the variance of a pixel's square, so that a point or a line
has a valid cell. Labels are not taken from the window, so they agree with the diagram.

A Dask array is fitted chunk by chunk with a halo of three steps, from the seeds and the contrast of
the whole image.
"""

from .fit import power_slic as power_slic
from .fit import slic_clusters as slic_clusters
from .stand_in import superpixels as superpixels
