"""Larger images, by `enlarging` them in `tiles`.

`methods` follows what the picture shows. Pixel art gets squares, and anything else an estimate by
the `enlarger` network. In art, traced `drawings` take its place where they explain the pixels.
"""

from .enlarging import enlargement_of as enlargement_of
from .enlarging import upscale as upscale
