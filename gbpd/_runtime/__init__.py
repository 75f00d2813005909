"""What all code runs on.

`compile` turns loops into kernels, which `cache` keeps on disk. `lanes` gives them vector
instructions, and `pool` runs them on several cores. `checks` validates options and sizes, `errors`
has what it raises, `arrays` names the kinds of array, and `atomic` writes files whole or not at
all. `cholesky` solves small systems.
"""

import lazy_loader as _lazy

__getattr__, __dir__, __all__ = _lazy.attach_stub(__name__, __file__)
