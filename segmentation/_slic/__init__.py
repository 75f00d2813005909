"""Power-SLIC: SLIC's clusters, turned into a diagram by their moments.

`seeds` spreads the first centres, `samples` converts the pixels that are needed to CIELAB,
`clustering` runs SLIC's iterations on them, and `fit` ties these together.
"""

from .fit import power_slic as power_slic
from .fit import slic_clusters as slic_clusters
