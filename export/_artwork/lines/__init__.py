"""Lines for a pen or a blade: `outlines`, or `centerlines` in an order that saves `travel`.

`stroking` finds the area that such a line covers.
"""

from .centerlines import centerline_shapes as centerline_shapes
from .outlines import outline_shapes as outline_shapes
from .stroking import stroke_outline as stroke_outline
