"""Small convolutional networks: the `restorer`, its `unet`, and the `convolution` of a layer."""

from .restorer import COARSEST as COARSEST
from .restorer import Restoration as Restoration
from .restorer import photo_field as photo_field
from .restorer import restore as restore
from .unet import STRIDE as STRIDE
from .unet import UNet as UNet
from .unet import read_layers as read_layers
