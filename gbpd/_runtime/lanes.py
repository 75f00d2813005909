"""Sixteen float32 values that kernels treat as one number, such as the pixels of a 4×4 tile.

Numba has no vector type, and LLVM vectorises neither loops this short nor sums unless it may
reorder them. So this adds the type, with + − × ÷ and the functions below, for use in kernels only.
Each is a few LLVM instructions, which become whatever registers the processor has. A plain number
may stand in for any operand.
"""

import inspect
import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import lower_builtin, models, register_model, type_callable
from numpy.typing import NDArray

from .compile import F, inline

Lanes = Any
Planes = NDArray[np.float32]
"""(n, planes, LANES), C-ordered."""

LANES = 16
CACHE_LINE = 64  # A vector that straddles two lines of this many bytes costs two loads.
EXP2_SERIES = 0.99992522, 0.69583354, 0.22606716, 0.07802452  # 2^x on [0, 1], to 0.01%

_FLOATS = ir.VectorType(ir.FloatType(), LANES)
_INTEGERS = ir.VectorType(ir.IntType(32), LANES)


class _LanesType(types.Type):
    """The type as Numba knows it."""


_LANES = _LanesType("Lanes")
register_model(_LanesType)(lambda manager, kind: models.PrimitiveModel(manager, kind, _FLOATS))


def new_planes(n: int, planes: int) -> Planes:
    """Zeros, with each vector in a cache line of its own."""
    size = n * planes * LANES
    spare = np.zeros(size + LANES, np.float32)
    start = -spare.ctypes.data % CACHE_LINE // spare.itemsize
    return spare[start : start + size].reshape(n, planes, LANES)


def _operands(context: Any, builder: Any, kinds: Any, values: Any) -> list[Any]:
    """Arguments as vectors, but a leading array and two indices as the address of one."""
    if isinstance(kinds[0], types.Array):
        array = context.make_array(kinds[0])(context, builder, values[0])
        i, plane = (context.cast(builder, values[n], kinds[n], types.intp) for n in (1, 2))
        index = builder.add(builder.mul(i, builder.extract_value(array.shape, 1)), plane)
        vectors = builder.bitcast(array.data, _FLOATS.as_pointer())
        return [builder.gep(vectors, [index]), *values[3:]]
    vectors = list(values)
    for n, kind in enumerate(kinds):
        if kind != _LANES:
            number = context.cast(builder, values[n], kind, types.float32)
            first = builder.insert_element(_FLOATS(None), number, cgutils.int32_t(0))
            vectors[n] = builder.shuffle_vector(first, first, _INTEGERS(None))
    return vectors


def _lowering(emit: Callable[..., Any]) -> Callable[..., Any]:
    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        value = emit(builder, *_operands(context, builder, signature.args, values))
        return context.get_dummy_value() if signature.return_type == types.none else value

    return lower


def _operator(symbol: Any, emit: Callable[..., Any]) -> None:
    type_callable(symbol)(lambda context: lambda a, b: _LANES if _LANES in (a, b) else None)
    for pair in (_LanesType, _LanesType), (_LanesType, types.Number), (types.Number, _LanesType):
        lower_builtin(symbol, *pair)(_lowering(emit))


def _compiled_as(emit: Callable[..., Any], result: Any = _LANES) -> Callable[[F], F]:
    """Give an empty function the body `emit(builder, *operands)` in kernels."""

    def register(function: F) -> F:
        typer: Any = lambda *kinds: result  # noqa: E731
        typer.pysig = inspect.signature(function)
        type_callable(function)(lambda context: typer)
        lower_builtin(function, types.VarArg(types.Any))(_lowering(emit))
        return function

    return register


def _intrinsic(name: str) -> Callable[..., Any]:
    def emit(builder: Any, *vectors: Any) -> Any:
        kind = ir.FunctionType(_FLOATS, [_FLOATS] * len(vectors))
        symbol = f"llvm.{name}.v{LANES}f32"
        return builder.call(cgutils.get_or_insert_function(builder.module, kind, symbol), vectors)

    return emit


def _comparison_bits(builder: Any, a: Any, b: Any) -> Any:
    bits = builder.bitcast(builder.fcmp_ordered("<", a, b), ir.IntType(LANES))
    return builder.zext(bits, ir.IntType(64))


def _exponent_bits(builder: Any, whole: Any) -> Any:
    biased = builder.add(builder.fptosi(whole, _INTEGERS), _INTEGERS([127] * LANES))
    return builder.bitcast(builder.shl(biased, _INTEGERS([23] * LANES)), _FLOATS)


def _butterfly_sum(builder: Any, a: Any) -> Any:
    for distance in (8, 4, 2, 1):
        partners = _INTEGERS([lane ^ distance for lane in range(LANES)])
        a = builder.fadd(a, builder.shuffle_vector(a, a, partners))
    return builder.fpext(builder.extract_element(a, cgutils.int32_t(0)), ir.DoubleType())


_operator(operator.add, ir.IRBuilder.fadd)
_operator(operator.sub, ir.IRBuilder.fsub)
_operator(operator.mul, ir.IRBuilder.fmul)
_operator(operator.truediv, ir.IRBuilder.fdiv)


@_compiled_as(lambda builder, address: builder.load(address, align=4))
def load(planes: Planes, i: int, plane: int) -> Lanes:
    """planes[i, plane]"""


@_compiled_as(lambda builder, address, value: builder.store(value, address, align=4), types.none)
def store(planes: Planes, i: int, plane: int, value: Lanes) -> None:
    """planes[i, plane] = value, which may not be a plain number."""


@_compiled_as(lambda builder, a: a)
def spread(number: float) -> Lanes:
    """The number in every lane."""


@_compiled_as(_intrinsic("fmuladd"))
def fma(a: Lanes, b: Lanes, c: Lanes) -> Lanes:
    """a·b + c, in one step where the processor can."""


@_compiled_as(lambda builder, a, b: builder.select(builder.fcmp_ordered("<", a, b), a, b))
def lesser(a: Lanes, b: Lanes) -> Lanes:
    """The minimum, lane by lane."""


@_compiled_as(lambda builder, a, b: builder.select(builder.fcmp_ordered(">", a, b), a, b))
def greater(a: Lanes, b: Lanes) -> Lanes:
    """The maximum, lane by lane."""


@_compiled_as(_intrinsic("sqrt"))
def sqrt(a: Lanes) -> Lanes:
    """The square roots."""


@_compiled_as(_comparison_bits, types.int64)
def below(a: Lanes, b: Lanes) -> Any:
    """An integer whose bits tell the lanes where a < b."""


@_compiled_as(_butterfly_sum, types.float64)
def total(a: Lanes) -> Any:
    """The sum of the lanes, as a float."""


@_compiled_as(_intrinsic("floor"))
def _floor(a: Lanes) -> Lanes:
    """The greatest whole numbers not above `a`."""


@_compiled_as(_exponent_bits)
def _two_to(whole: Lanes) -> Lanes:
    """2 to a whole power."""


@inline
def exp2(x: Lanes) -> Lanes:
    """2^x to 0.01%, for x from −126 to 127."""
    whole = _floor(x)
    part = x - whole
    c0, c1, c2, c3 = EXP2_SERIES
    return fma(fma(fma(c3, part, c2), part, c1), part, c0) * _two_to(whole)
