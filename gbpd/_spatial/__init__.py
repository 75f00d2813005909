"""The faces of cells in space: triangles, each stored once with the cell on either side.

`meshing` makes a diagram's `surface` in two steps. `contouring/` gives fine triangles that do not
cross, and `remeshing/` makes them few and well shaped, with a `projection` of their vertices onto
the `bisectors`. From a surface come the `measures`, which `voxels` can estimate. Kernels take
points as `vectors`.

Curved faces are sampled no finer than 10⁻⁶ of each side, and a cell thinner than 10⁻⁹ of the frame
is empty. Near a detail below the tolerance, a vertex may stay off its quadrics.
"""

import lazy_loader as _lazy

__getattr__, __dir__, __all__ = _lazy.attach_stub(__name__, __file__)
