"""Choosing the cells of a file, and their `precision`.

For a mosaic, `storing` does so by `rounding`. For an image, `annealing` drives `metropolis`, which
tries moves and `births` on a cell's `footprint` on the `canvas`, and charges them their `rates`.
A `memo` spares repeated tries. The canvas holds the `layers` of the image, whose errors are
weighted by their `importance`.
"""

from .annealing import anneal as anneal
from .importance import weighted as weighted
from .rounding import nearest_levels as nearest_levels
from .storing import FAITHFUL as FAITHFUL
from .storing import Original as Original
from .storing import paint_of as paint_of
