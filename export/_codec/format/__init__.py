"""The .gbpd format, as `docs/gbpd-format.md` specifies it. It is frozen.

`levels` says what the stored integers stand for. `sites` and `mixing` model them for the
`range_coder`, and `container` makes whole files, which begin with a `signature`.
"""

import lazy_loader as _lazy

__getattr__, __dir__, __all__ = _lazy.attach_stub(__name__, __file__)
