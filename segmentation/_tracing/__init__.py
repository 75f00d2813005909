"""Drawings from pixels.

An observation of the image goes through four stages. `palette/` finds its inks, or `paper/` the
pens on a page. In the `pipeline`, `regions/` then says which ink lies where, more finely than the
pixels, `curves/` fits lines, arcs and Béziers to the edges, and `mending/` gives back what is lost.
`recoloring` works on the finished drawing. `label_maps` and `posters` need only the curves, and
`pixel_art` no stage at all. `drawings` and `choice` have public functions, `plan` tries one subject
after another, and `workload` refuses what is too busy.
"""

import lazy_loader as _lazy

__getattr__, __dir__, __all__ = _lazy.attach_stub(__name__, __file__)
