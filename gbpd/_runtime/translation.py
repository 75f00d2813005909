"""Numba's compiler, without the work that kernels gain nothing from.

That shortens a first run, and each later start. It needs Numba's private members, so
`pyproject.toml` allows only tested releases.
"""

import functools
from typing import Any

import llvmlite.binding as llvm
from numba.core import compiler, typed_passes, types, untyped_passes, utils
from numba.core.codegen import JITCodeLibrary

WRAPPER = "_ZN7cpython"  # This starts the name of the function that unpacks a kernel's arguments.
OPERATORS, NUMBERS = tuple(utils.OPERATORS_TO_BUILTINS), (types.Number, types.Boolean)
# These serve closures, `with` blocks and expressions of whole arrays, of which kernels have none.
NEEDLESS_PASSES = (
    untyped_passes.WithLifting,
    untyped_passes.InlineClosureLikes,
    untyped_passes.MakeFunctionToJitFunction,
    untyped_passes.InlineInlinables,
    typed_passes.NopythonRewrites,
)


class Translator(compiler.CompilerBase):
    """It translates a kernel, or a step if it is given a `StepLibrary`."""

    def define_pipelines(self) -> list[Any]:
        state = self.state
        state.typingctx = _typing_with_memory(state.typingctx)
        if state.library is None:
            state.library = KernelLibrary(state.targetctx.codegen(), state.func_id.func_qualname)
            state.library.enable_object_caching()
        pipeline = compiler.DefaultPassBuilder.define_nopython_pipeline(state)
        pipeline.passes[:] = [each for each in pipeline.passes if each[0] not in NEEDLESS_PASSES]
        pipeline.finalize()
        return [pipeline]


class _TypingWithMemory:
    """A typing context that finds the type of an operation on numbers only once.

    Numba tries all of NumPy's ufuncs on each `+`, and again in each round of its type inference.
    """

    def __init__(self, context: Any) -> None:
        self._context = context
        self._on_numbers = functools.cache(lambda *call: context.resolve_function_type(*call, {}))

    def __getattr__(self, name: str) -> Any:
        return getattr(self._context, name)

    def resolve_function_type(self, function: Any, arguments: Any, keywords: Any) -> Any:
        is_operator = getattr(function, "typing_key", None) in OPERATORS
        if is_operator and all(isinstance(each, NUMBERS) for each in arguments):
            return self._on_numbers(function, tuple(arguments))
        return self._context.resolve_function_type(function, arguments, keywords)


_typing_with_memory = functools.cache(_TypingWithMemory)


class _Library(JITCodeLibrary):
    def _optimize_functions(self, module: Any) -> None:
        """Only tidy each function. All of them are optimised together in the end."""
        module.data_layout = self._codegen._data_layout
        passes, builder = llvm.create_new_module_pass_manager(), self._codegen._pass_builder()
        passes.add_sroa_pass()
        passes.add_simplify_cfg_pass()
        passes.add_instruction_combine_pass()
        passes.run(module, builder)


class StepLibrary(_Library):
    """LLVM code that is only ever linked into other code."""

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True


class KernelLibrary(_Library):
    """Machine code that only Python calls."""

    def add_ir_module(self, module: Any) -> None:
        for function in module.functions:
            if function.name.startswith(WRAPPER):  # It is often longer than the kernel.
                function.attributes.add("noinline")
                function.attributes.add("optnone")
        super().add_ir_module(module)

    def serialize_using_object_code(self) -> tuple[str, str, tuple[bytes, bytes]]:
        """Numba would keep all LLVM code too, to parse on loading. The wrapper's name will do."""
        (name,) = (f.name for f in self.get_defined_functions() if f.name.startswith(WRAPPER))
        stub = llvm.parse_assembly(f'define void @"{name}"() {{ unreachable }}')
        return self.name, "object", (self._get_compiled_object(), stub.as_bitcode())
