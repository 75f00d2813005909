"""The fewest lines, arcs and Béziers that explain noisy points on `paths`.

Each kind of segment has a cost, in the same units as the squared errors over their variances, and
the sum of both is what is made least. `breaks` cuts the paths into lines and circular arcs, and a
`choice` replaces runs of those by longer `segments`. `splines` connects them, and `adjustment` fits
them together under their `ties`, by the points' `feet` on them. `ovals` finds whole circles and
ellipses, and `junctions` where paths meet. `curves` runs these, and gives the curves with a map of
their arcs.
"""

from .curves import fit_curves as fit_curves
from .ovals import find_ovals as find_ovals
from .paths import NO_JUNCTION as NO_JUNCTION
from .paths import Paths as Paths
