"""Lines for a blade or a pen: `outlines`, or `centerlines` with their `gaps` closed.

Their order suits `cutting`, or saves `travel`. `stroking` finds the area that a line covers.
"""

from .centerlines import centerline_shapes as centerline_shapes
from .cutting import cutting_order as cutting_order
from .cutting import inner_first as inner_first
from .outlines import hairline as hairline
from .outlines import outline_shapes as outline_shapes
from .stroking import stroke_outline as stroke_outline
