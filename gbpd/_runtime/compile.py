"""The one way in which loops become machine code.

Kernels are serial and release the GIL; `pool` spreads them over threads. Division by zero
follows NumPy and does not raise, which lets LLVM vectorise.
"""

import contextlib
import functools
import hashlib
import inspect
import sys
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core.caching import CompileResultCacheImpl, FunctionCache

from .atomic import require_writable
from .steps import register_step

F = TypeVar("F", bound=Callable[..., Any])

unsigned = cast(Callable[[Any], int], np.uint64)
"""An index that is not negative. It spares Numba's test for that, which blocks vectorising."""
signed = cast(Callable[[Any], int], np.int64)
"""A plain integer. A step is translated again for each width of integer that it is given."""

_on_miss: Callable[[Callable[..., Any]], None] | None = None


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
    register_step(function, inlined=True, counts_references=False)
    return function


def large_step(function: F) -> F:
    """Like `inline`, for a step that is too large to copy into each of its callers."""
    register_step(function, inlined=False, counts_references=False)
    return function


def subroutine(function: F) -> F:
    """A step that makes or returns arrays. Counting its references makes it slow to compile."""
    register_step(function, inlined=False, counts_references=True)
    return function


@contextlib.contextmanager
def on_cache_miss(handler: Callable[[Callable[..., Any]], None]) -> Iterator[None]:
    """Give `handler` each kernel's function that the cache lacks. It may have the cache filled."""
    global _on_miss
    usual, _on_miss = _on_miss, handler
    try:
        yield
    finally:
        _on_miss = usual


def _compile(function: F, fastmath: bool | set[str]) -> F:
    options = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}
    compiled = numba.njit(fastmath=fastmath, **options)(function)
    with contextlib.suppress(RuntimeError, OSError):  # nowhere to write: compile in each process
        compiled._cache = _Cache(function)
    return cast(F, compiled)


def _ensure_cache_path(locator: Any) -> None:
    folder = Path(locator.get_cache_path())
    folder.mkdir(parents=True, exist_ok=True)
    require_writable(folder)


class _CacheFolders(CompileResultCacheImpl):
    """Numba's places for a cache. Its own test of one would hang where Windows denies access."""

    _locator_classes = tuple(
        type(locator.__name__, (locator,), {"ensure_cache_path": _ensure_cache_path})
        for locator in CompileResultCacheImpl._locator_classes
    )


class _Cache(FunctionCache):
    """Numba's disk cache, made to notice edits to inlined steps and to survive a bad disk."""

    _impl_class = _CacheFolders

    def _index_key(self, signature: Any, codegen: Any) -> Any:
        return super()._index_key(signature, codegen), _digest(self._py_func.__module__)

    def load_overload(self, signature: Any, context: Any) -> Any:
        loaded = self._load(signature, context)
        if loaded is None and _on_miss is not None:
            _on_miss(self._py_func)
            loaded = self._load(signature, context)
        return loaded

    def _load(self, signature: Any, context: Any) -> Any:
        try:
            loaded = super().load_overload(signature, context)
        except Exception:  # a damaged pickle, or one that names what an earlier release had
            with contextlib.suppress(OSError):
                self.flush()
            return None
        # Two processes that save different signatures at once can pick the same file.
        return loaded if loaded and loaded.signature.args == tuple(signature) else None

    def save_overload(self, signature: Any, data: Any) -> None:
        with contextlib.suppress(Exception):  # it reads the index too, if that could not be reset
            super().save_overload(signature, data)


@functools.cache
def _digest(module: str) -> str:
    """A hash of a module's source and of every module whose compiled steps it can reach."""
    reached = [module]
    for name in reached:
        for value in list(vars(sys.modules[name]).values()):
            whole = inspect.ismodule(value)  # kernels read its constants, too
            origin = value.__name__ if whole else getattr(value, "__module__", None) or ""
            new = origin.startswith("gbpd.") and origin not in reached
            if new and (whole or _has_kernels(origin)):
                reached.append(origin)
    sources = (Path(sys.modules[name].__file__ or "").read_bytes() for name in sorted(reached))
    return hashlib.sha256(b"".join(sources)).hexdigest()


def _has_kernels(module: str) -> bool:
    decorators = (kernel, summing_kernel, inline, large_step, subroutine)
    return any(vars(sys.modules[module]).get(each.__name__) is each for each in decorators)
