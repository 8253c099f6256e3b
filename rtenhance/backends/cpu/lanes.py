"""Sixteen float32 values that a kernel handles as one, with the usual operators.

The compiler's own vectoriser takes one register at a time through a long formula, and the processor
waits on each result. It also writes every loop twice, behind checks for overlapping arrays. Lanes
are LLVM vectors, which become as many registers as the processor needs. A loop is

    for x in range(0, width, LANES):
        store(out, x, sqrt(load(row, x, width - x)) * 2, width - x)

Arrays are contiguous and are indexed as if flat. Numbers are rounded to float32.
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

LANES = 16  # a cache line

_FLOAT, _INT = ir.FloatType(), ir.IntType(32)
_FLOATS, _INTS = ir.VectorType(_FLOAT, LANES), ir.VectorType(_INT, LANES)
_SUFFIX = f"v{LANES}f32"
_FUSE = ("contract",)


class _Lanes(types.Type):  # type: ignore[misc]
    """Numba's name for an LLVM vector."""


_LANES = FLOAT_LANES = _Lanes("lanes")
register_model(_Lanes)(lambda manager, kind: models.PrimitiveModel(manager, kind, _FLOATS))


def _call(builder: Any, name: str, result: Any, *arguments: Any) -> Any:
    kind = ir.FunctionType(result, [argument.type for argument in arguments])
    return builder.call(cgutils.get_or_insert_function(builder.module, kind, name), arguments)


def _shuffle(builder: Any, a: Any, b: Any, order: Any) -> Any:
    return builder.shuffle_vector(a, b, ir.Constant(_INTS, [int(i) for i in order]))


def _spread(builder: Any, scalar: Any) -> Any:
    nothing = ir.Constant(ir.VectorType(scalar.type, LANES), None)
    return _shuffle(builder, builder.insert_element(nothing, scalar, _INT(0)), nothing, [0] * LANES)


def _lowering(emit: Callable[..., Any]) -> Callable[..., Any]:
    """Numba's hook for `emit(builder, *vectors)`, with numbers spread over the lanes."""

    def lower(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        vectors = [
            value
            if kind == _LANES
            else _spread(builder, context.cast(builder, value, kind, types.float32))
            for value, kind in zip(arguments, signature.args, strict=True)
        ]
        result = emit(builder, *vectors)
        return cgutils.pack_array(builder, result) if isinstance(result, tuple) else result

    return lower


def _unary(emit: Callable[..., Any], result: Any = _LANES) -> Any:
    return intrinsic(lambda context, a: (result(a), _lowering(emit)))


def _binary(emit: Callable[..., Any], result: Any = _LANES) -> Any:
    return intrinsic(lambda context, a, b: (result(a, b), _lowering(emit)))


def _operator(symbol: Callable[..., Any], instruction: str) -> None:
    lower = _lowering(lambda builder, a, b: getattr(builder, instruction)(a, b, flags=_FUSE))
    type_callable(symbol)(lambda context: lambda a, b: _LANES if _LANES in (a, b) else None)
    for kinds in (_Lanes, _Lanes), (_Lanes, types.Number), (types.Number, _Lanes):
        lower_builtin(symbol, *kinds)(lower)


for _symbol in operator.add, operator.iadd:
    _operator(_symbol, "fadd")
for _symbol in operator.mul, operator.imul:
    _operator(_symbol, "fmul")
_operator(operator.sub, "fsub")
_operator(operator.truediv, "fdiv")


def _function(name: str) -> Any:
    return _unary(lambda builder, a: _call(builder, f"llvm.{name}.{_SUFFIX}", _FLOATS, a))


def _choice(builder: Any, a: Any, b: Any, then: Any, otherwise: Any) -> Any:
    return builder.select(builder.fcmp_ordered("<", a, b), then, otherwise)


def _any_below(builder: Any, a: Any, b: Any) -> Any:
    bits = builder.bitcast(builder.fcmp_ordered("<", a, b), ir.IntType(LANES))
    return builder.icmp_unsigned("!=", bits, bits.type(0))


def _split_exponent(builder: Any, a: Any) -> Any:
    bits, shift = builder.bitcast(a, _INTS), _spread(builder, _INT(23))
    half_root = _spread(builder, _INT(int(np.float32(0.5**0.5).view(np.int32))))
    exponent = builder.ashr(builder.sub(bits, half_root), shift)
    factor = builder.bitcast(builder.sub(bits, builder.shl(exponent, shift)), _FLOATS)
    return factor, builder.sitofp(exponent, _FLOATS)


def _add_exponent(builder: Any, a: Any, whole: Any) -> Any:
    exponent = builder.shl(builder.fptosi(whole, _INTS), _spread(builder, _INT(23)))
    return builder.bitcast(builder.add(builder.bitcast(a, _INTS), exponent), _FLOATS)


def _reordering(order: np.ndarray) -> Any:
    halves = order.reshape(2, LANES)
    return _binary(lambda builder, a, b: tuple(_shuffle(builder, a, b, h) for h in halves), _PAIR)


_PAIR = types.UniTuple(_LANES, 2)
_BOTH = np.arange(2 * LANES)

spread = _unary(lambda builder, a: a)
sqrt, absolute, nearest_whole = _function("sqrt"), _function("fabs"), _function("rint")
least = _binary(lambda builder, a, b: _choice(builder, a, b, a, b))
most = _binary(lambda builder, a, b: _choice(builder, b, a, a, b))
any_below = _binary(_any_below, types.boolean)
# where_below(a, b, then, otherwise)
where_below = intrinsic(lambda context, a, b, c, d: (_LANES(a, b, c, d), _lowering(_choice)))
# A positive number as a factor between √½ and √2 and a whole power of two, and back.
split_exponent, add_exponent = _unary(_split_exponent, _PAIR), _binary(_add_exponent)
# From two runs of samples to the even and the odd ones, and back.
unzip, interleave = _reordering(_BOTH.reshape(-1, 2).T), _reordering(_BOTH.reshape(2, -1).T)


def _address(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    data = context.make_array(signature.args[0])(context, builder, arguments[0]).data
    return builder.bitcast(builder.gep(data, [arguments[1]]), _FLOATS.as_pointer())


def _first_lanes(builder: Any, count: Any) -> Any:
    numbers = ir.Constant(_INTS, list(range(LANES)))
    return builder.icmp_signed("<", numbers, _spread(builder, builder.trunc(count, _INT)))


def _is_floats(array: Any) -> bool:
    return bool(array.dtype == types.float32 and array.layout == "C")


def _load(context: Any, array: Any, at: Any, left: Any) -> Any:
    def lower(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        address, left = _address(context, builder, signature, arguments), arguments[2]
        result = cgutils.alloca_once(builder, _FLOATS)
        with builder.if_else(builder.icmp_signed(">=", left, left.type(LANES)), True) as cases:
            with cases[0]:
                builder.store(builder.load(address, align=4), result)
            with cases[1]:
                masking = _INT(4), _first_lanes(builder, left), ir.Constant(_FLOATS, None)
                name = f"llvm.masked.load.{_SUFFIX}.p0"
                builder.store(_call(builder, name, _FLOATS, address, *masking), result)
        return builder.load(result)

    return (_LANES(array, types.intp, types.intp), lower) if _is_floats(array) else None


def _store(context: Any, array: Any, at: Any, value: Any, left: Any) -> Any:
    def lower(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        address, (value, left) = _address(context, builder, signature, arguments), arguments[2:]
        with builder.if_else(builder.icmp_signed(">=", left, left.type(LANES)), True) as cases:
            with cases[0]:
                builder.store(value, address, align=4)
            with cases[1]:
                masking = _INT(4), _first_lanes(builder, left)
                name = f"llvm.masked.store.{_SUFFIX}.p0"
                _call(builder, name, ir.VoidType(), value, address, *masking)

    return (types.void(array, types.intp, _LANES, types.intp), lower) if _is_floats(array) else None


def _look_up(context: Any, table: Any, positions: Any) -> Any:
    def lower(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        data = context.make_array(table)(context, builder, arguments[0]).data
        indices, result = builder.fptosi(arguments[1], _INTS), ir.Constant(_FLOATS, None)
        for lane in map(_INT, range(LANES)):
            index = builder.zext(builder.extract_element(indices, lane), cgutils.intp_t)
            result = builder.insert_element(result, builder.load(builder.gep(data, [index])), lane)
        return result

    return (_LANES(table, _LANES), lower) if _is_floats(table) else None


def _prefetch(context: Any, array: Any, at: Any) -> Any:
    def lower(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        address = _address(context, builder, signature, arguments)
        _call(builder, "llvm.prefetch.p0", ir.VoidType(), address, _INT(0), _INT(2), _INT(1))

    return types.void(array, types.intp), lower


# Only the first `left` lanes touch memory; the others load as zero. Scratch has room for all.
load, store = intrinsic(_load), intrinsic(_store)
# look_up(table, positions) rounds each position down, and does not check it.
look_up = intrinsic(_look_up)
# Ask for a cache line ahead of its use. Beyond the end of the array it does nothing.
prefetch = intrinsic(_prefetch)


@inline
def pitch_for(count: int) -> int:
    """Room for whole lanes, in an odd number of cache lines, which spreads rows over the cache."""
    return ((count + LANES - 1) // LANES | 1) * LANES


@inline
def scratch(count: int) -> np.ndarray:
    """Zeros that start on a cache line."""
    memory = np.empty(count + LANES, np.float32)
    for at in range(memory.size):  # `np.zeros` takes far longer to compile
        memory[at] = 0
    return memory[-(np.intp(memory.ctypes.data) // 4) % LANES :]
