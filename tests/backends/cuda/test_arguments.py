from types import SimpleNamespace

import numpy as np
import pytest

from rtenhance.backends.cuda.arguments import Signature
from rtenhance.backends.cuda.sources import records
from rtenhance.media.frame import Rgb, Yuv
from tests.support.host_cuda.card import HostCard
from tests.support.needs import need_module

CARD = HostCard()
RECORDS = records("struct Plan {\n    float gain, black;  // luma\n    int level;\n};")


def on_card(shape, dtype=np.float32):
    return CARD.empty_like(np.empty(shape, dtype))


def convert(parameter, value):
    return Signature("trial.kernel", [parameter], RECORDS).convert((value,))[0]


@pytest.mark.parametrize(
    ("parameter", "value", "expected"),
    [
        ("int count", np.int64(-3), np.int32(-3)),
        ("const unsigned count", 2**31, np.uint32(2**31)),
        ("float gain", 2, np.float32(2)),
        ("float gain", np.float64(0.1), np.float32(0.1)),
        ("bool first", True, np.True_),
        ("bool first", np.float32(2) > 1, np.True_),
        ("Plan plan", SimpleNamespace(level=0, black=2, gain=3.5), np.float32([3.5, 2, 0])),
        ("Floats<3> taps", [1, 2], np.float32([1, 2, 0])),
    ],
)
def test_convert_gives_the_declared_bytes(parameter, value, expected):
    assert convert(parameter, value).tobytes() == expected.tobytes()


def real_cupy_array(shape):
    """With no card CuPy cannot allocate, but it will describe memory that it is told of."""
    cupy = need_module("cupy", "cuda12")
    memory = cupy.cuda.UnownedMemory(4096, 4096, None, 0)
    return cupy.ndarray(shape, np.float32, cupy.cuda.MemoryPointer(memory, 0))


@pytest.mark.parametrize("make", [on_card, real_cupy_array])
def test_convert_describes_views_of_an_array(make):
    whole = make((6, 10))
    assert convert("float* values", whole) is whole
    stack = convert("Stack<float> stack", whole[2:].reshape(2, -1, 5)).tobytes()
    assert np.frombuffer(stack, np.int32, 3, 8).tolist() == [2, 4, 5]
    with pytest.raises(TypeError, match="not contiguous"):
        convert("float* values", whole[:, :5])
    packed = convert("Plane<const float> plane", whole[1:4, 2:7]).tobytes()
    assert np.frombuffer(packed, np.uintp, 1) == whole.data.ptr + 4 * 12
    assert np.frombuffer(packed, np.int32, 3, 8).tolist() == [3, 5, 10]


@pytest.mark.parametrize(
    ("parameter", "value", "words"),
    [
        ("int count", 2.0, "cannot be interpreted as an integer"),
        ("int count", 2**31, "out of bounds"),
        ("unsigned count", -1, "out of bounds"),
        ("float gain", on_card((1,)), "must be a string or a real number"),
        ("const float* __restrict__ values", np.zeros(3, np.float32), "not on the device"),
        ("float* values", on_card((3,), np.float64), "array of float64"),
        ("float* values", on_card((3, 4))[:, :2], "not contiguous"),
        ("float4* values", on_card((8,))[1:], "multiple of 16 bytes"),
        ("Plane<float> plane", on_card((2, 3, 4)), r"shape \(2, 3, 4\)"),
        ("Plane<float> plane", on_card((3, 4))[:, ::2], "rows are not contiguous"),
        ("Plane<float2> plane", on_card((3, 4)), "array of float32"),
        ("Picture picture", on_card((3, 4)), "got a ndarray"),
        ("Picture picture", Yuv((on_card((2, 2), np.int16),) * 3), "array of int16"),
        ("Stack<float> stack", on_card((3, 4)), r"shape \(3, 4\)"),
        ("Plan plan", SimpleNamespace(gain=1, level=2), "no attribute 'black'"),
        ("Plan plan", SimpleNamespace(gain=1, black=0, level=2.5), "not an integer"),
        ("Picture picture", Rgb((on_card((2, 4))[:, :2],) * 3), "not contiguous"),
        ("Floats<2> taps", [1, 2, 3], "got 3 values"),
        ("double gain", 1.0, "cannot take the parameter"),
    ],
)
def test_convert_refuses_what_the_kernel_would_misread(parameter, value, words):
    with pytest.raises(TypeError, match=words) as caught:
        convert(parameter, value)
    assert parameter in str(caught.value)


def test_convert_counts_the_arguments():
    with pytest.raises(TypeError, match="takes 2 arguments, not 1"):
        Signature("trial.kernel", ["int a", "int b"], {}).convert((1,))
