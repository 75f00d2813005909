"""Generalized balanced power diagrams: images as cells with conic boundaries.

Names load on first use, so importing the package is instant. `__init__.pyi` lists them.
"""

import lazy_loader as _lazy

__version__ = "0.2.0"
__getattr__, __dir__, __all__ = _lazy.attach_stub(__name__, __file__)
