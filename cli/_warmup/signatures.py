"""The kernels that each kind of job calls, and the types that it calls them with.

Numba learns the types from a call, so without this record kernels compile only one after another.
`python -m benchmarks.record_signatures` writes it. A stale one slows a first run, no more.
"""

import functools
import json
import pkgutil
from pathlib import Path
from typing import Any

import numba
import numpy as np
from numba import types

RECORD = Path(__file__).with_name("signatures.json")

Call = list[Any]
"""A kernel's name as "module:function", and then a description of each argument's type."""


@functools.cache
def recorded_jobs() -> dict[str, list[Call]]:
    """Each job's calls, by a name that starts with its command. Slow modules come first."""
    return json.loads(RECORD.read_bytes())


def module_of(call: Call) -> str:
    return call[0].partition(":")[0]


def compile_call(call: Call) -> bool:
    """Compile or load a kernel. Returns whether it has a cache."""
    kernel = pkgutil.resolve_name(call[0])
    kernel.compile(tuple(map(numba_type, call[1:])))
    return kernel.stats.cache_path is not None


def numba_type(description: str | list[Any]) -> Any:
    """The type that "int64", an array's "float32 2 C writable" or a tuple's [class, *items] names.

    A class, or a structured dtype, is named as "module:name".
    """
    if isinstance(description, list):
        name, *items = description
        return types.BaseTuple.from_types([*map(numba_type, items)], pkgutil.resolve_name(name))
    match description.split():
        case [element, axes, layout, access]:
            return types.Array(numba_type(element), int(axes), layout, access != "writable")
        case ["none"]:
            return types.none
        case ["NumPyRandomGeneratorType"]:
            return numba.typeof(np.random.default_rng())
    dtype = pkgutil.resolve_name(description) if ":" in description else np.dtype(description)
    return numba.from_dtype(dtype)
