"""The one way in which loops become machine code.

Kernels call steps, and never each other. They are serial and release the GIL; `pool` spreads
them over threads. Division by zero follows NumPy and does not raise, which lets LLVM vectorise.
"""

import contextlib
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
import numpy as np

from .cache import KernelCache, note_source
from .steps import register_step
from .translation import Translator

F = TypeVar("F", bound=Callable[..., Any])

unsigned = cast(Callable[[Any], int], np.uint64)
"""An index that is not negative. It spares Numba's test for that, which blocks vectorising."""
signed = cast(Callable[[Any], int], np.int64)
"""A plain integer. A step is translated again for each width of integer that it is given."""


def kernel(function: F) -> F:
    """Compile on first use and cache on disk, with strict IEEE arithmetic."""
    return _compile(function, fastmath=False)


def summing_kernel(function: F) -> F:
    """A kernel whose sums may be reordered and fused, so that they vectorise.

    Its last bits can differ between processors. Not for geometric predicates or the decoder.
    """
    return _compile(function, fastmath={"reassoc", "contract", "nsz"})


def inline(function: F) -> F:
    """A small step, compiled into each kernel that calls it. From Python it is plain Python.

    It borrows its arrays, with no reference counting, which would cost more than most steps.
    So it can neither make an array nor return one: that takes a `subroutine`.
    """
    return _step(function, inlined=True, counts_references=False)


def large_step(function: F) -> F:
    """Like `inline`, for a step that is too large to copy into each of its callers."""
    return _step(function, inlined=False, counts_references=False)


def subroutine(function: F) -> F:
    """A step that makes or returns arrays. Counting its references makes it slow to compile."""
    return _step(function, inlined=False, counts_references=True)


def _step(function: F, inlined: bool, counts_references: bool) -> F:
    note_source(function.__module__)
    register_step(function, inlined=inlined, counts_references=counts_references)
    return function


def _compile(function: F, fastmath: bool | set[str]) -> F:
    if getattr(numba.config, "DISABLE_JIT", False):
        raise ImportError("gbpd's vector instructions cannot run with NUMBA_DISABLE_JIT; unset it")
    note_source(function.__module__)
    options = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}
    compiled = numba.njit(fastmath=fastmath, pipeline_class=Translator, **options)(function)
    # With nowhere to write, each process compiles for itself.
    with contextlib.suppress(RuntimeError, OSError):
        compiled._cache = KernelCache(function)
    return cast(F, compiled)
