"""Which ink lies where: a label for each of the `subpixels`, less the `specks`, as `contours`."""

from .contours import count_cracks as count_cracks
from .contours import cracks as cracks
from .contours import smoothed as smoothed
from .contours import straightened as straightened
from .specks import Significance as Significance
from .specks import colors_at as colors_at
from .specks import without_specks as without_specks
from .subpixels import subpixel_labels as subpixel_labels
