"""Where each ink lies within its pixels.

Along broad edges, `interpolation` of the inks' shares finds that. In fine `detail`, the `resolver`
has a network read the `evidence` of each ink. The same network tells the true ink of `words`, whose
strokes cover no whole pixel, and `lettering` gives them that.
"""

from .detail import FULL_LEAD as FULL_LEAD
from .detail import Subpixels as Subpixels
from .detail import subpixels_of as subpixels_of
from .lettering import with_true_lettering as with_true_lettering
from .resolver import Resolver as Resolver
