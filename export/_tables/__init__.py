"""Cells as rows.

`measuring` makes the table, from shared `columns` and those of `hulls` and `solids`. `csv_text` and
`geojson` write it. `boundaries` makes the table of what lies between the cells. All start from
`specimens`, which settle where the cells end. The `objects` of a mask are measured on its `runs`,
from which both kinds of table take their `intensities`.
"""

import lazy_loader as _lazy

__getattr__, __dir__, __all__ = _lazy.attach_stub(__name__, __file__)
