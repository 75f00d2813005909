"""Which ink lies where.

`labelling` gives each subpixel an ink, takes away the `specks` among the connected `parts`, and
follows the `contours` of what is left.

A region that does not pay for its border goes to a neighbour, as does a sliver that is a blend of
its two sides.
"""

from .contours import smoothed as smoothed
from .contours import straightened as straightened
from .labelling import LONGEST_EDGES as LONGEST_EDGES
from .labelling import SPACING as SPACING
from .labelling import TooManyEdgesError as TooManyEdgesError
from .labelling import contours_of as contours_of
from .labelling import find_regions as find_regions
from .labelling import require_few_edges as require_few_edges
from .labelling import require_short_edges as require_short_edges
from .specks import without_specks as without_specks
