"""The networks: the `restorer`, the `planner`, `subpixels`, their `unet` and its `convolution`.

A large picture reaches them in `tiles`.
"""

from .planner import SUBJECTS as SUBJECTS
from .planner import Impression as Impression
from .planner import impression_of as impression_of
from .restorer import COARSEST as COARSEST
from .restorer import Restoration as Restoration
from .restorer import photo_field as photo_field
from .restorer import restore as restore
from .subpixels import ZOOM as ZOOM
from .subpixels import subpixel_coverage as subpixel_coverage
from .tiles import Box as Box
from .tiles import extended as extended
from .tiles import tile_spans as tile_spans
from .tiles import with_margin as with_margin
from .unet import STRIDE as STRIDE
from .unet import UNet as UNet
from .unet import read_layers as read_layers
