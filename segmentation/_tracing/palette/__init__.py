"""The inks of an image, and the share of each pixel that they cover.

The smooth parts of the image fall into `patches`. From `swatches` of those, `grouping` finds as few
flat colours and `gradients` as explain them. `unmixing` reads the other pixels as blends.
`shading` paints anew the `shapes` that this explains badly, in `facets`, and `thin_inks` adds the
colours that only thin strokes have. `selection` runs these in turn, for a `mixture`. At low
detail, `glows` are taken off first.

Smooth patches grow from far inside shapes. They share a colour, or one linear or radial gradient,
where the noise allows. Every other pixel is unmixed into up to three inks, preferring those nearby.
A shape that this explains badly is painted anew: it is cut along conics for as long as another
gradient pays. A colour that no blend explains becomes the ink of a thin stroke. Black is tried too,
for an outline between two fills, and an ink that is only a stronger one's line is dropped.
"""

from .glows import without_glows as without_glows
from .mixture import Mixture as Mixture
from .mixture import layered as layered
from .mixture import overlaid as overlaid
from .mixture import remixed as remixed
from .mixture import unmixed as unmixed
from .mixture import without_unused as without_unused
from .patches import TOLERANCE as TOLERANCE
from .selection import separate as separate
from .swatches import centres_of as centres_of
from .unmixing import MOST_BLENDED as MOST_BLENDED
from .unmixing import NO_INK as NO_INK
from .unmixing import Anchors as Anchors
from .unmixing import Labels as Labels
from .unmixing import least_around as least_around
