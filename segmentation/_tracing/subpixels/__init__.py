"""Where each ink lies within its pixels.

Along broad edges, `interpolation` of the inks' shares finds that. In fine `detail`, the `resolver`
has a network read the `evidence` of each ink. The same network tells the true ink of `words`, whose
strokes cover no whole pixel, and `lettering` gives them that.

The shares are interpolated, and corrected until they average back to the pixels. A mid-tone counts
as coverage only beside an edge. Where an ink is under three pixels wide, a network takes over,
unless it would change a pixel's colour by much. It reads the file's own pixels and any fringes too.
Before that, thin marks that stand free on a plain ground are joined into words. The network finds
their coverage from their shapes alone, their contrast follows, and words that may have one ink
share it.
"""

from .detail import FULL_LEAD as FULL_LEAD
from .detail import Subpixels as Subpixels
from .detail import subpixels_of as subpixels_of
from .lettering import with_true_lettering as with_true_lettering
from .resolver import Resolver as Resolver
