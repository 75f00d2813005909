"""A map as valid polygons: the `flattening` of its arcs, and the `assembly` of their chords."""

import lazy_loader as _lazy

__getattr__, __dir__, __all__ = _lazy.attach_stub(__name__, __file__)
