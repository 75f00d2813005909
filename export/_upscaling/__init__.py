"""Larger images, by `enlarging` them in `tiles`.

Fitted `filters` make a first estimate, `drawings` replace it in flat art, and `resampling` brings
either to the size that was asked for.
"""

from .enlarging import upscale as upscale
