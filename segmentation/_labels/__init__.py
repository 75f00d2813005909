"""Diagrams for given labels or areas.

`regression` fits cells to a label map, and `transport` gives them prescribed areas. Both work on
the `edges` between pixels and the cells that nearly own them.
"""

import lazy_loader as _lazy

__getattr__, __dir__, __all__ = _lazy.attach_stub(__name__, __file__)
