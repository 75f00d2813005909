"""Which cell owns a point.

Kernels see `cells` as a table with a fixed `layout`. `candidates` finds those that can reach a box,
as `bins` does for cells of known extent. `location` finds the owners of points or of a `lattice` of
pixel centres, if need be in `chunks`. `occupancy` and `moments` sum up what each cell owns, and
`workload` bounds the work.
"""

import lazy_loader as _lazy

__getattr__, __dir__, __all__ = _lazy.attach_stub(__name__, __file__)
