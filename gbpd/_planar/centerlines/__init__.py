"""The lines that a pen would follow to draw the thin regions of a planar map.

The `rims` of the regions are sampled, and their `delaunay` triangles give the `medial` axis. Its
`widths` say which regions are thin, and which of those one round pen drew. Such a region is `inset`
by the pen's radius, which finds its strokes exactly. Any other follows the `skeleton`. Both give
`fragments`, which stop where strokes overlap. `linking` continues them into lines, through a pen's
`crossings` or the skeleton's junctions, `ends` finishes those, and `lines` fits curves to them.
"""

from .lines import Centerlines as Centerlines
from .lines import find_centerlines as find_centerlines
