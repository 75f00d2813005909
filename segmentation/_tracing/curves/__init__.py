"""The fewest lines, arcs and Béziers that explain noisy points on the edges.

Each kind of segment has a cost, in the same units as the squared errors over their variances, and
the sum of both is what is made least. `paths` orders the points. `breaks` cuts them into lines and
circular arcs, and `splines` replaces runs of those by longer `segments` and connects them, which
`adjustment` then fits together. `ovals` finds whole circles and ellipses, `junctions` where paths
meet, and `conics` turns the result into arcs of a planar map. `fitting` runs these in turn, and
`edges` alternates that with a `comparison` of the curves' picture with the image.
"""

from .edges import fit_edges as fit_edges
