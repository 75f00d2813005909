"""The disk cache of kernels, which never returns code that was compiled from something else.

Numba notices only a change in a kernel's own file. But its machine code also holds the steps that
it calls, the constants that those read, and whatever the modules of COMPILER did to them.
"""

import contextlib
import functools
import hashlib
import inspect
import sys
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import numpy as np
from numba.core.caching import CompileResultCacheImpl, FunctionCache, IndexDataCacheFile
from numba.core.runtime import rtsys

from .atomic import require_writable

COMPILER = tuple(f"{__package__}.{name}" for name in ("compile", "steps", "translation"))

_sources: dict[str, bytes] = {}
_on_miss: Callable[[Callable[..., Any]], None] | None = None


def note_source(module: str) -> None:
    """Hash a module that has compiled code, as it is imported. Its file may be replaced later."""
    for name in (module, *COMPILER):
        if name not in _sources:
            # Some modules have no file.
            with contextlib.suppress(OSError, AttributeError, KeyError, TypeError):
                source = Path(vars(sys.modules[name])["__file__"]).read_bytes()
                _sources[name] = hashlib.sha256(source).digest()


@contextlib.contextmanager
def on_cache_miss(handler: Callable[[Callable[..., Any]], None]) -> Iterator[None]:
    """Give `handler` each kernel's function that the cache lacks. It may have the cache filled."""
    global _on_miss
    usual, _on_miss = _on_miss, handler
    try:
        yield
    finally:
        _on_miss = usual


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


class _KeyedFiles(IndexDataCacheFile):
    """Each file of code also holds its key.

    Numba writes the index first and reuses the files' names. So after a failed write, or when two
    processes save at once, the index can name a file that holds other code.
    """

    def save(self, key: Any, data: Any) -> None:
        super().save(key, (key, data))

    def load(self, key: Any) -> Any:
        found = super().load(key)
        return found[1] if found and found[0] == key else None


class KernelCache(FunctionCache):
    """Numba's cache with a key that covers all sources, made to survive a bad disk."""

    _impl_class = _CacheFolders

    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        stamp = self._impl.locator.get_source_stamp()
        self._cache_file = _KeyedFiles(self.cache_path, self._impl.filename_base, stamp)

    def _index_key(self, signature: Any, codegen: Any) -> Any:
        return super()._index_key(signature, codegen), _digest(self._py_func.__module__)

    def load_overload(self, signature: Any, context: Any) -> Any:
        loaded = self._load(signature, context)
        if loaded is None and _on_miss is not None:
            _on_miss(self._py_func)
            loaded = self._load(signature, context)
        return loaded

    def _load(self, signature: Any, context: Any) -> Any:
        """Machine code needs only the allocator. Numba would first load all of its compiler."""
        rtsys.initialize(context)
        try:
            return self._load_overload(signature, context)
        except Exception:  # The pickle is damaged, or names what an earlier release had.
            with contextlib.suppress(OSError):
                self.flush()
            return None

    def save_overload(self, signature: Any, data: Any) -> None:
        # Saving reads the index too, if that could not be reset.
        with contextlib.suppress(Exception):
            super().save_overload(signature, data)


@functools.cache
def _digest(module: str) -> str:
    """A hash of the sources and the constants of a module, and of all whose steps it can reach."""
    reached, digest = [module], hashlib.sha256(b"".join(_sources[name] for name in COMPILER))
    for name in reached:
        digest.update(_sources.get(name, b""))
        for key, value in sorted(vars(sys.modules[name]).items()):
            if not key.startswith("__") and (text := _constant(value)):
                digest.update(f"{key} = {text}\n".encode())
            origin = _origin(value)
            if origin and origin not in reached:
                reached.append(origin)
    return digest.hexdigest()


def _origin(value: Any) -> str | None:
    """The module that a kernel draws on by using a global, if that has steps or is one of ours."""
    if inspect.ismodule(value):
        is_ours = value.__name__.startswith("gbpd.") and not hasattr(value, "__path__")
        return value.__name__ if is_ours or value.__name__ in _sources else None
    origin = getattr(value, "__module__", None)
    return origin if origin in _sources else None


def _constant(value: Any) -> str:
    """A global in full, if it is of a kind that Numba freezes into code. Otherwise nothing."""
    if isinstance(value, tuple):
        return f"({', '.join(map(_constant, value))})"
    if isinstance(value, np.ndarray):
        return f"{value.dtype} {value.shape} {hashlib.sha256(value.tobytes()).hexdigest()}"
    if isinstance(value, int | float | complex | str | bytes | np.generic | np.dtype):
        return repr(value)
    return repr(value._fields) if inspect.isclass(value) and hasattr(value, "_fields") else ""
