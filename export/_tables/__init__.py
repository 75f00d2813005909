"""Cells as rows.

`measuring` makes the table, from shared `columns` and those of `solids`. `csv_text` and `geojson`
write it. `clipping` cuts the cells at a mask first.
"""

import lazy_loader as _lazy

__getattr__, __dir__, __all__ = _lazy.attach_stub(__name__, __file__)
