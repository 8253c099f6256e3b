"""Thirty-two int16 values that a kernel handles as one, as `lanes` does sixteen floats.

They fill the same registers, so each instruction does twice the work. Sums wrap around. Arrays are
contiguous and are indexed as if flat.
"""

import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

from rtenhance.backends.cpu.jit import inline
from rtenhance.backends.cpu.lanes import FLOAT_LANES, LANES
from rtenhance.ops.temporal import UNIT

SHORTS = 2 * LANES

_SHORT, _INT, _FLOAT = ir.IntType(16), ir.IntType(32), ir.FloatType()
_VECTOR, _INTS, _FLOATS = (ir.VectorType(kind, SHORTS) for kind in (_SHORT, _INT, _FLOAT))
_UNIT_BITS = UNIT.bit_length() - 1


class _Shorts(types.Type):  # type: ignore[misc]
    """Numba's name for an LLVM vector."""


_SHORTS = _Shorts("shorts")
register_model(_Shorts)(lambda manager, kind: models.PrimitiveModel(manager, kind, _VECTOR))


def _all(like: Any, value: float) -> Any:
    return ir.Constant(like.type, [value] * like.type.count)


def _shuffle(builder: Any, a: Any, b: Any, order: Any) -> Any:
    indices = [int(index) for index in order]
    return builder.shuffle_vector(a, b, ir.Constant(ir.VectorType(_INT, len(indices)), indices))


def _lowering(emit: Callable[..., Any]) -> Callable[..., Any]:
    """Numba's hook for `emit(builder, *vectors)`, with whole numbers spread over the lanes."""

    def lower(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        def vector(value: Any, kind: Any) -> Any:
            if not isinstance(kind, types.Integer):
                return value
            nothing, short = (
                ir.Constant(_VECTOR, None),
                context.cast(builder, value, kind, types.int16),
            )
            first = builder.insert_element(nothing, short, _INT(0))
            return _shuffle(builder, first, nothing, [0] * SHORTS)

        result = emit(builder, *map(vector, arguments, signature.args))
        return cgutils.pack_array(builder, result) if isinstance(result, tuple) else result

    return lower


def _unary(emit: Callable[..., Any], result: Any = _SHORTS) -> Any:
    return intrinsic(lambda context, a: (result(a), _lowering(emit)))


def _binary(emit: Callable[..., Any], result: Any = _SHORTS) -> Any:
    return intrinsic(lambda context, a, b: (result(a, b), _lowering(emit)))


def _operator(symbol: Callable[..., Any], instruction: str) -> None:
    lower = _lowering(lambda builder, a, b: getattr(builder, instruction)(a, b))
    type_callable(symbol)(lambda context: lambda a, b: _SHORTS if _SHORTS in (a, b) else None)
    for kinds in (_Shorts, _Shorts), (_Shorts, types.Integer), (types.Integer, _Shorts):
        lower_builtin(symbol, *kinds)(lower)


_operator(operator.add, "add")
_operator(operator.sub, "sub")
_operator(operator.mul, "mul")
_operator(operator.rshift, "ashr")


def _call(builder: Any, name: str, *arguments: Any) -> Any:
    kind = ir.FunctionType(_VECTOR, [argument.type for argument in arguments])
    function = cgutils.get_or_insert_function(builder.module, kind, f"llvm.{name}.v{SHORTS}i16")
    return builder.call(function, arguments)


def _function(name: str) -> Any:
    return _binary(lambda builder, a, b: _call(builder, name, a, b))


def _high_product(builder: Any, a: Any, b: Any) -> Any:
    product = builder.mul(builder.sext(a, _INTS), builder.sext(b, _INTS))
    return builder.trunc(builder.lshr(product, _all(product, 16)), _VECTOR)


def _pair_sums(builder: Any, a: Any) -> Any:
    wide = builder.sext(a, _INTS)
    return builder.add(*(_shuffle(builder, wide, wide, range(i, SHORTS, 2)) for i in (0, 1)))


def _quartered_pairs(builder: Any, a: Any, b: Any) -> Any:
    def quartered(run: Any) -> Any:
        pairs = builder.bitcast(run, ir.VectorType(_INT, LANES))
        low, high = builder.and_(pairs, _all(pairs, 0xFFFF)), builder.lshr(pairs, _all(pairs, 16))
        return builder.lshr(builder.add(builder.add(low, high), _all(pairs, 2)), _all(pairs, 2))

    return builder.trunc(_shuffle(builder, quartered(a), quartered(b), range(SHORTS)), _VECTOR)


def _rounded(builder: Any, floats: Any) -> Any:
    """Adding 1.5 × 2²³ leaves the nearest whole number in a float's low bits."""
    shifted = builder.fadd(floats, _all(floats, 1.5 * 2**23))
    return builder.trunc(builder.bitcast(shifted, _INTS), _VECTOR)


def _widened(builder: Any, a: Any) -> Any:
    floats = builder.sitofp(builder.sext(a, _INTS), _FLOATS)
    return tuple(_shuffle(builder, floats, floats, range(i, i + LANES)) for i in (0, LANES))


def _interleaved(builder: Any, a: Any, b: Any) -> Any:
    halves = np.arange(2 * SHORTS).reshape(2, -1).T.reshape(2, -1)
    return tuple(_shuffle(builder, a, b, half) for half in halves)


spread = _unary(lambda builder, a: a)
least, most, saturated_sum = _function("smin"), _function("smax"), _function("sadd.sat")
# a - b, or zero if that is less; neither may be negative.
excess = _function("usub.sat")
absolute = _unary(lambda builder, a: _call(builder, "abs", a, ir.IntType(1)(0)))
# a × b / 65536, rounded down.
high_product = _binary(_high_product)
# -1 where a is greater than b, else 0.
where_greater = _binary(lambda builder, a, b: builder.sext(builder.icmp_signed(">", a, b), _VECTOR))
# where_above(a, b, then, otherwise)
where_above = intrinsic(
    lambda context, a, b, c, d: (
        _SHORTS(a, b, c, d),
        _lowering(lambda builder, a, b, c, d: builder.select(builder.icmp_signed(">", a, b), c, d)),
    )
)
interleave = _binary(_interleaved, types.UniTuple(_SHORTS, 2))
# From two runs that are not negative to a quarter of each pair's sum, rounded.
quartered_pairs = _binary(_quartered_pairs)
# To float lanes: each pair's sum, or both halves. And back, rounded.
pair_sums = _unary(
    lambda builder, a: builder.sitofp(_pair_sums(builder, a), ir.VectorType(_FLOAT, LANES)),
    FLOAT_LANES,
)
widen = _unary(_widened, types.UniTuple(FLOAT_LANES, 2))
narrow = _binary(lambda builder, a, b: _rounded(builder, _shuffle(builder, a, b, range(SHORTS))))


def _transfer(context: Any, builder: Any, array: Any, arguments: Any, value: Any = None) -> Any:
    """Load a vector of an array's own type, or store `value`. The last lanes may be left out."""
    data = context.make_array(array)(context, builder, arguments[0]).data
    address, left = builder.gep(data, [arguments[1]]), arguments[-1]
    kind = ir.VectorType(context.get_data_type(array.dtype), SHORTS)
    whole, size = builder.bitcast(address, kind.as_pointer()), array.dtype.bitwidth // 8
    result, buffer = cgutils.alloca_once(builder, kind), cgutils.alloca_once(builder, kind)
    with builder.if_else(builder.icmp_signed(">=", left, left.type(SHORTS)), True) as cases:
        with cases[0]:
            if value is None:
                builder.store(builder.load(whole, align=size), result)
            else:
                builder.store(value, whole, align=size)
        with cases[1]:  # most processors have no masked moves this narrow
            count = builder.select(builder.icmp_signed(">", left, left.type(0)), left, left.type(0))
            builder.store(ir.Constant(kind, None) if value is None else value, buffer)
            ends = (buffer, address) if value is None else (address, buffer)
            cgutils.raw_memcpy(builder, *ends, count, size)
            builder.store(builder.load(buffer), result)
    return builder.load(result)


def _load(context: Any, array: Any, at: Any, left: Any) -> Any:
    def lower(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        values = _transfer(context, builder, array, arguments)
        if array.dtype == types.float32:
            return _rounded(builder, builder.fmul(values, _all(values, float(UNIT))))
        if array.dtype == types.uint8:
            values = builder.zext(values, _VECTOR)
            return builder.shl(values, _all(values, _UNIT_BITS))
        return values

    return (_SHORTS(array, types.intp, types.intp), lower) if array.layout == "C" else None


def _store(context: Any, array: Any, at: Any, value: Any, left: Any) -> Any:
    def lower(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        values = arguments[2]
        if array.dtype == types.float32:
            values = builder.sitofp(builder.sext(values, _INTS), _FLOATS)
            values = builder.fmul(values, _all(values, 1 / UNIT))
        elif array.dtype == types.uint8:
            values = builder.add(values, _all(values, UNIT // 2))
            values = builder.ashr(values, _all(values, _UNIT_BITS))
            values = _call(builder, "smax", values, _all(values, 0))
            values = _call(builder, "smin", values, _all(values, 255))
            values = builder.trunc(values, ir.VectorType(ir.IntType(8), SHORTS))
        _transfer(context, builder, array, arguments, values)

    signature = types.void(array, types.intp, _SHORTS, types.intp)
    return (signature, lower) if array.layout == "C" else None


# Only the first `left` lanes touch memory; the others load as zero. An array of uint8 or float32
# holds codes, and is converted to and from 1/UNIT of a code.
load, store = intrinsic(_load), intrinsic(_store)


@inline
def within(values: Any, low: Any, high: Any) -> Any:
    return least(most(values, low), high)


@inline
def store_pair(rows: np.ndarray, at: int, pair: tuple[Any, Any]) -> None:
    store(rows, at, pair[0], SHORTS)
    store(rows, at + SHORTS, pair[1], SHORTS)


@inline
def pitch_for(count: int) -> int:
    """Room for `count` values and for the overrun of a loop that widens them fourfold."""
    return (count // SHORTS + 6 | 1) * SHORTS


@inline
def scratch(count: int) -> np.ndarray:
    """Uninitialised values that start on a cache line."""
    memory = np.empty(count + SHORTS, np.int16)
    return memory[-(np.intp(memory.ctypes.data) // 2) % SHORTS :]
