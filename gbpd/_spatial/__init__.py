"""The faces of cells in space: triangles, each stored once with the cell on either side.

`meshing` makes a diagram's `surface` in four steps. `refinement` splits `tetrahedra` until linear
`interpolation` of the powers is good enough, and exact `determinants` give the lower `envelope` in
each. `projection` then moves the vertices onto the `bisectors`, and `decimation` removes most.
From a surface come the `measures`, which `voxels` can estimate. Kernels take points as `vectors`.
"""

import lazy_loader as _lazy

__getattr__, __dir__, __all__ = _lazy.attach_stub(__name__, __file__)
