"""Compare the drawing with the picture, and trace again the places that it gets wrong.

In the `areas` where it misses the picture's shading or texture, `cells` take the place of its
inks. The `marks` that it still lacks get inks of their own. A crisp pattern that curves cannot
follow keeps its `squares`.
"""

from .cells import with_cells as with_cells
from .marks import with_marks as with_marks
from .squares import with_squares as with_squares
