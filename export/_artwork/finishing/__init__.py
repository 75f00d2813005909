"""What a maker asks of a file: its true size, and what a blade can cut.

`lengths` finds the size of a pixel, `thinning` gives away what is too thin to cut, `contour` draws
the cut line, and `framing` fits the frame to the result. `finish` runs them for a layout.
"""

from .finish import Finish as Finish
from .finish import finish_of as finish_of
from .framing import framed as framed
from .lengths import take_lengths as take_lengths
