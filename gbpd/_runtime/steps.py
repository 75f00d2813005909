"""Functions that kernels call, translated once and compiled only as part of a kernel.

Numba's `register_jitable` gives the same results. But it translates a function again for each kind
of caller, and optimises and assembles every translation, though only the kernel's copy is ever run.
"""

import functools
from collections.abc import Callable
from typing import Any

from numba import types
from numba.core import compiler, cpu_options
from numba.core.registry import cpu_target
from numba.core.targetconfig import ConfigStack
from numba.extending import lower_builtin, type_callable

from .translation import StepLibrary, Translator


def register_step(function: Callable[..., Any], *, inlined: bool, counts_references: bool) -> None:
    """Let compiled code call `function`, which takes on its caller's rules of arithmetic."""

    def translation(arguments: tuple[Any, ...]) -> Any:
        fastmath = frozenset(ConfigStack().top().fastmath.flags)
        return _translate(function, arguments, _flags(inlined, counts_references, fastmath))

    @type_callable(function)
    def typer(_: Any) -> Any:
        return functools.wraps(function)(lambda *arguments: translation(arguments).signature)

    @lower_builtin(function, types.VarArg(types.Any))
    def call(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        step = translation(signature.args)
        context.add_linking_libs([step.library])
        return context.call_internal(builder, step.fndesc, signature, values)


@functools.cache
def _translate(function: Callable[..., Any], arguments: tuple[Any, ...], flags: Any) -> Any:
    target = cpu_target.target_context
    library = StepLibrary(target.codegen(), function.__qualname__)
    return compiler.compile_extra(
        cpu_target.typing_context, target, function, arguments, None, flags, {}, library, Translator
    )


@functools.cache
def _flags(inlined: bool, counts_references: bool, fastmath: frozenset[str]) -> Any:
    flags = _SharedFlags()
    flags.no_compile = flags.no_cpython_wrapper = flags.no_cfunc_wrapper = True
    flags.error_model = "numpy"
    flags.forceinline = inlined
    flags.nrt = counts_references
    flags.fastmath = cpu_options.FastMathOptions(set(fastmath))
    return flags


class _SharedFlags(compiler.Flags):
    """Flags that are compared by identity. Numba looks them up at every operator that it types."""

    __hash__ = object.__hash__
    __eq__ = object.__eq__

    def copy(self) -> "_SharedFlags":
        return self
