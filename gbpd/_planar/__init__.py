"""The planar map of a diagram: tracing it, and the polygons and measures that come from it.

Tracing cuts the frame into patches (`_patches`), builds each one's map by inserting cell after
cell (`_insertion`), removes seams and whatever is thinner than rounding (`_snapping`), and joins
arcs that continue each other (`_fusion`).

Every step keeps one invariant by counting, whatever its arithmetic says: at each node, as many
arcs of a cell arrive as leave. Rounding can misplace an arc slightly, but cannot open a ring.

Points are complex numbers x + iy. "Left" is the side towards which 1j turns a direction.
"""
