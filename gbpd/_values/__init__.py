"""The public values, their `storage`, and the functions by which other folders read them.

All are `frozen`. A `diagram` and a `drawing` are each a `partition` of a frame, with `boundaries`.
A `mosaic` and a drawing are `painted`, and a drawing's `paints` can be changed.
"""

import lazy_loader as _lazy

__getattr__, __dir__, __all__ = _lazy.attach_stub(__name__, __file__)
