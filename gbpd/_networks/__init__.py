"""The networks: the `restorer`, the `planner`, `subpixels`, their `unet` and its `convolution`."""

from .planner import SUBJECTS as SUBJECTS
from .planner import Impression as Impression
from .planner import impression_of as impression_of
from .restorer import COARSEST as COARSEST
from .restorer import Restoration as Restoration
from .restorer import photo_field as photo_field
from .restorer import restore as restore
from .subpixels import ZOOM as ZOOM
from .subpixels import subpixel_coverage as subpixel_coverage
from .unet import STRIDE as STRIDE
from .unet import UNet as UNet
from .unet import read_layers as read_layers
