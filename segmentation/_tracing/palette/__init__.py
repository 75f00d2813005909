"""The inks of an image, and the share of each pixel that they cover.

After `denoising`, the smooth parts of the image fall into `patches`. `grouping` explains those with
as few flat colours and `gradients` as it can. `unmixing` reads the other pixels as blends, and
`thin_inks` adds the colours that only thin strokes have. `selection` runs these, or takes the
user's colours.
"""

from .selection import Mixture as Mixture
from .selection import separate as separate
from .unmixing import NO_INK as NO_INK
from .unmixing import Labels as Labels
