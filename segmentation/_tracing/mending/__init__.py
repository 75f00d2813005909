"""Compare the drawing with the picture, and trace again the places that it gets wrong.

In the `areas` where it misses the picture's shading or texture, `cells` take the place of its
inks. The `marks` that it still lacks get inks of their own. A crisp pattern that curves cannot
follow keeps its `squares`.

A draft is drawn and compared with the observation. Where its colours are off beyond the noise,
or it has steps that the picture lacks, the area gets the shaded cells of a power diagram. Each cell
that pays becomes an ink, so lettering on a photo stays one shape. Then each mark whose edge is
still lost gets an ink, and may not be given away. The regions are found again after either.
An island of two exact colours that curves have spoilt, such as a small QR code, keeps its squares.
"""

from .areas import Spoilt as Spoilt
from .cells import spoilt_in as spoilt_in
from .cells import with_cells as with_cells
from .marks import with_marks as with_marks
from .squares import with_squares as with_squares
