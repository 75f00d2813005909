"""The objects of a mask as rows.

`frames` matches a mask with its image, and `table` measures what is asked for, along the objects'
`rims` where pixels cannot be counted. `detections` gives the rows their outlines, for QuPath.
"""

import lazy_loader as _lazy

__getattr__, __dir__, __all__ = _lazy.attach_stub(__name__, __file__)
