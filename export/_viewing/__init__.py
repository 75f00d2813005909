"""Ways to look at a result: a web `page`, and Matplotlib `axes`. The app shares `viewer.js`."""

import lazy_loader as _lazy

__getattr__, __dir__, __all__ = _lazy.attach_stub(__name__, __file__)
