"""What all code runs on.

`compile` turns loops into kernels, by a lean `translation`, and `cache` keeps them on disk. `lanes`
gives them vector instructions, and `pool` runs them on several cores. `checks` validates options
and sizes, `errors` has what it raises, `arrays` names the kinds of array, and `atomic` writes files
whole or not at all. `cholesky` solves small systems.

To write a kernel:

- Kernels are serial and release the GIL. Numba's `parallel=True` can abort or hang under `fork` and
  under callers' threads, so the pool runs them instead, over pieces that do not depend on
  `workers`.
- Give each kernel one dtype and layout: each further signature is compiled again. Array
  expressions, sorting and linear algebra compile slowly, so leave them to NumPy outside.
- Only Python calls a kernel. What kernels share is a step or a `@subroutine`.
- `@inline` and `@large_step` steps borrow their arrays, and must not make or return any.
- Steps take arguments by position only. `steps.py` compiles them through Numba's internals, as
  `cache.py` does to keep them. So `pyproject.toml` caps Numba at the newest release that the tests
  have passed on.
- The disk cache is keyed by the source of each step that a kernel can reach, and by the values of
  their modules' constants, so an edit never leaves old code running.
- After changing a kernel's name or arguments, run `python -m benchmarks.record_signatures`. A first
  run compiles from that record, and a test fails while it is stale.
- `@summing_kernel` may reorder sums. Keep it out of geometric predicates and the decoder.
- Name each tuned number, and give its unit and its reason.
"""

import lazy_loader as _lazy

__getattr__, __dir__, __all__ = _lazy.attach_stub(__name__, __file__)
