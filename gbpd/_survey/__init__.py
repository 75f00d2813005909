"""What an image shows, what it has been through, and what it looked like before.

`subject` makes the one choice between `pixel_art`, marks on `paper/`, `photos` and drawings, which
may have `insets`. `drawing` observes an image as a drawing: at its true `scale`, restored by one of
the `networks/`, and with its noise and blur as fields. They all ask that network about a few
`windows` first. `jpeg` finds the table that the pixels were quantised by.
"""

import lazy_loader as _lazy

__getattr__, __dir__, __all__ = _lazy.attach_stub(__name__, __file__)
