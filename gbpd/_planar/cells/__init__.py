"""From cells to their planar map.

`diagram` cuts the frame into `patches`, builds a `draft` of each by the `insertion` of cell after
cell, snaps the drafts together, and joins arcs that continue each other (`fusion`). An insertion is
the `clipping` of old arcs and their `closing` along `bisectors`, whose `quadrants` order points.

Every step keeps one invariant by counting, whatever its arithmetic says: at each node, as many
arcs of a cell arrive as leave. Rounding can misplace an arc slightly, but cannot open a ring.
"""

from .diagram import trace_cells as trace_cells
