"""What an image shows, what it has been through, and what it looked like before.

A `survey` takes each measure once. `subject/` ranks what the image may show, and `grid` finds the
rows and columns that only repeat. An `observation` is the image as a drawing: at its true `scale`,
restored but for the `marks` that were meant, and with its noise and blur as fields. The restorer is
first asked about a few `windows`. `faults` says where one picture lacks the edges of another, and
`jpeg` finds the table that the pixels were quantised by.

Repeated rows and columns are dropped, unless they are pixel art's, and a blurred image is shrunk by
Lanczos's filter until its edges are sharp. A huge one is halved while that loses no detail. The
restorer then takes off the wear, unless a sample of the edges shows none. An edge that it erased,
and that no wear could have made, is put back. An image of two greys is taken as it is. The fringes
of a screen's subpixel text are set apart first, where red and blue seem a third of a pixel off on
both sides of strokes.
"""

import lazy_loader as _lazy

__getattr__, __dir__, __all__ = _lazy.attach_stub(__name__, __file__)
