"""What an image shows, what it has been through, and what it looked like before.

A `survey` takes each measure once. `subject/` ranks what the image may show, and `grid` finds the
rows and columns that only repeat. An `observation` is the image as a drawing: at its true `scale`,
restored but for the `marks` that were meant, and with its noise and blur as fields. The restorer is
first asked about a few `windows`. `faults` says where one picture lacks the edges of another, and
`jpeg` finds the table that the pixels were quantised by.
"""

import lazy_loader as _lazy

__getattr__, __dir__, __all__ = _lazy.attach_stub(__name__, __file__)
