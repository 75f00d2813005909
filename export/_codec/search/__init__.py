"""Choosing the cells of a file, and their `precision`.

For a mosaic, `storing` does so by `rounding`. For an image, `annealing` drives `metropolis`, which
tries moves and `births` on a cell's `footprint` on the `canvas`, and charges them their `rates`.
"""

from .annealing import anneal as anneal
from .storing import FAITHFUL as FAITHFUL
from .storing import Original as Original
