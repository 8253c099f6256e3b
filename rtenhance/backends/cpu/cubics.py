"""Float32 functions that vectorise, where libm's do not. Four digits are ample for 8-bit codes."""

from typing import Any

import numpy as np
from llvmlite import ir
from numba.extending import intrinsic

from rtenhance.backends.cpu.jit import f32, inline

_HALF_ROOT_BITS = f32(0.5**0.5).view(np.int32)
_ROUNDER = f32(1.5 * 2**23)


def _hide(context: Any, constant: Any) -> Any:
    """The same 32-bit number, unknown to LLVM, which then keeps it in a register through a loop.

    A constant that it knows, it broadcasts from memory again on every turn.
    """

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        word = ir.IntType(32)
        bits = builder.bitcast(arguments[0], word)
        same = builder.asm(ir.FunctionType(word, [word]), "", "=r,0", [bits], False)
        same.attributes.add("readnone")
        same.attributes.add("nounwind")
        return builder.bitcast(same, arguments[0].type)

    return constant(constant), emit


_held = intrinsic(_hide)


@inline
def _cubic(x: Any, a: float, b: float, c: float, d: float) -> Any:
    return _held(f32(a)) + x * (_held(f32(b)) + x * (_held(f32(c)) + x * _held(f32(d))))


def _subtract(context: Any, a: Any, b: Any) -> Any:
    """`a - b`, which the compiler may not rearrange with the sums around it."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.fsub(*arguments, flags=("contract",))

    return a(a, b), emit


_minus = intrinsic(_subtract)


@inline
def _exp2(x: Any) -> Any:
    """For x within ±126. Adding `_ROUNDER` leaves the nearest whole number in the low bits."""
    rounded = f32(_minus(x, -_ROUNDER))
    rest = _minus(x, _minus(rounded, _ROUNDER))
    fraction = f32(_cubic(rest, 0.9999289, 0.6932762, 0.2426041, 0.05508868))
    return np.int32(fraction.view(np.int32) + (rounded.view(np.int32) << 23)).view(np.float32)


@inline
def exp2(x: Any) -> Any:
    """For x below 126. It bottoms out at 2^-60, so that no later square is denormal, and slow."""
    return _exp2(max(x, _held(f32(-60))))


@inline
def log2(x: Any) -> Any:
    """For x that is not negative; of 0 it is -127."""
    bits = f32(x).view(np.int32)
    exponent = np.int32(bits - _held(_HALF_ROOT_BITS)) >> 23  # leaves a factor from √½ to √2
    t = np.int32(bits - (exponent << 23)).view(np.float32) - _held(f32(1))
    return f32(np.int32(exponent)) + t * _cubic(t, 1.441647, -0.7249528, 0.5186204, -0.3300772)


@inline
def root(x: Any, exponent: Any) -> Any:
    """`x ** exponent`, for x of at least 2^-60 and an exponent from 0 to 1."""
    return _exp2(exponent * log2(x))


@inline
def unit_arctangent(x: Any, reciprocal: Any) -> Any:
    """`2/π atan(x)`, for x that is not negative. A caller often has 1/x already."""
    t = min(x, reciprocal)
    angle = t * _cubic(t * t, 0.636482, -0.2073688, 0.09892059, -0.02813747)
    return f32(1) - angle if x > f32(1) else angle


@inline
def bell(x: Any) -> Any:
    """`exp(-2 x²)`, for x from -1 to 1."""
    square = x * x
    return f32(1) + square * _cubic(square, -1.991597, 1.914589, -1.05141, 0.2639617)


@inline
def one_less_tanh(x: Any) -> Any:
    """For x from 0 to 1."""
    return f32(1) + x * _cubic(x, -0.9996724, -0.009550487, 0.3944824, -0.1469062)
