"""Larger images, by `enlarging` them in `tiles`.

`methods` follows what the picture shows. Pixel art gets squares, and anything else an estimate by
the `enlarger` network. In art, traced `drawings` take its place where they explain the pixels.

The enlarger adds detail to Lanczos's filter, at twice or four times the size. It is told a JPEG's
coarseness. In any other picture it may add only about as much as the finest scale already has, and
less if the picture is soft. A JPEG of art is restored first, and subpixel text loses its fringes.

A drawing is traced once, and shrunk again. It takes the network's place where it is closer to the
pixels. An aliased picture has more corners than its drawing: it is traced twice, and the mean is
slightly softened.
"""

from .enlarging import enlargement_of as enlargement_of
from .enlarging import upscale as upscale
