"""One optimiser that fits cells to a picture, behind `refine` and `approximate`.

It lowers the squared error of the anti-aliased picture. `target` holds the pixels to match, `cover`
finds from small `squares` how the cells share them, `colors` paints the cells and `descent` moves
their boundaries; `fit` keeps that state. Between descents, `regrouping/` changes which cells there
are. Superpixels shed their `strays`. `finish` gives the result the colours of the source.
`refinement` and `approximation` are the two schedules.
"""

from .approximation import approximate as approximate
from .approximation import shaded_cells as shaded_cells
from .refinement import refine as refine
from .target import Target as Target
