"""Prescribed areas: the paper's linear program, solved as optimal transport from cells to pixels.

`problem` states it and `solver` runs the stages: `sinkhorn` if the start is far off, `newton` on
the Laplacian of the `borders`, an exact `flow` of single pixels, and the breaking of `ties`.
`areas` has the public functions.
"""

from .areas import balance as balance
from .areas import optimal_power_slic as optimal_power_slic
