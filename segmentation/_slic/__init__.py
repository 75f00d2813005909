"""Power-SLIC: SLIC's clusters, turned into a diagram by their moments.

`seeds` spreads the first centres, `blocks` picks the pixels to look at, `samples` converts them to
CIELAB, and `assignment` gives them to centres. `clusters` runs all that on an image in memory,
`chunks` does so on each chunk of a Dask array, and `fit` has the public functions. `stand_in` gives
them scikit-image's signature.
"""

from .fit import power_slic as power_slic
from .fit import slic_clusters as slic_clusters
from .stand_in import superpixels as superpixels
