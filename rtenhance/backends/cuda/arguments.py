"""From Python values to exactly the bytes that a kernel's declaration asks for.

CuPy checks nothing at a launch: it passes a Python float as a double, and an array as its first
address whatever its type and strides. The kernel then reads rubbish, with no error.
"""

import operator
import re
import struct
from collections.abc import Callable, Mapping, Sequence
from functools import lru_cache, partial
from typing import Any

import numpy as np

from rtenhance.media.frame import BT601, Array, Rgb, Yuv

Converter = Callable[[Any], Any]
Records = Mapping[str, list[tuple[str, str]]]

_SCALARS: dict[str, Converter] = {
    "int": lambda value: np.int32(operator.index(value)),
    "unsigned": lambda value: np.uint32(operator.index(value)),
    "float": lambda value: np.float32(float(value)),
    "bool": lambda value: np.bool_(bool(value)),
}

# The arrays that may stand behind each element type, and its size in bytes.
_ELEMENTS: dict[str, tuple[tuple[Any, ...], int]] = {
    "float": ((np.float32,), 4),
    "float2": ((np.complex64, np.float32), 8),
    "float4": ((np.float32,), 16),
    "int": ((np.int32,), 4),
    "unsigned": ((np.uint32, np.int32), 4),  # counts are int32 in the other back ends
    "unsigned long long": ((np.uint64, np.int64), 8),
    "short": ((np.int16,), 2),
    "unsigned short": ((np.uint16,), 2),
    "unsigned char": ((np.uint8,), 1),
    "uchar4": ((np.uint8,), 4),
}

# These match the structures in kernels/common.cuh.
_PLANE = struct.Struct("Piii4x")
_PICTURE = struct.Struct("PPPiiii5f4x")


@lru_cache(maxsize=4096)  # a running stream describes the same arrays on every frame
def _by_value(packed: bytes) -> np.ndarray:
    """CuPy passes a NumPy array of one element by value."""
    return np.frombuffer(packed, f"V{len(packed)}")


def _address(array: Array, element: str) -> int:
    dtypes, size = _ELEMENTS[element]
    address: int | None = getattr(getattr(array, "data", None), "ptr", None)
    if address is None:
        raise TypeError(f"got a {type(array).__module__}.{type(array).__name__}, not on the device")
    if array.dtype.type not in dtypes:
        raise TypeError(f"got an array of {array.dtype}")
    if address % size:
        raise TypeError(f"the array does not start on a multiple of {size} bytes")
    return address


def _contiguous(array: Array, element: str) -> int:
    address = _address(array, element)
    if not array.flags.c_contiguous:
        raise TypeError("the array is not contiguous")
    return address


def _pointer(element: str, array: Array) -> Array:
    if array is not None:
        _contiguous(array, element)
    return array


def _plane(element: str, array: Array) -> np.ndarray:
    if array is None:
        return _by_value(_PLANE.pack(0, 0, 0, 0))
    address, size = _address(array, element), _ELEMENTS[element][1]
    if array.ndim != 2 or array.itemsize != size:
        raise TypeError(f"got an array of {array.dtype} with shape {array.shape}")
    (height, width), (row_bytes, column_bytes) = array.shape, array.strides
    if width > 1 and column_bytes != size:
        raise TypeError("the array's rows are not contiguous")
    return _by_value(_PLANE.pack(address, height, width, row_bytes // size))


def _stack(element: str, array: Array) -> np.ndarray:
    address = _contiguous(array, element)
    if array.ndim != 3 or array.itemsize != _ELEMENTS[element][1]:
        raise TypeError(f"got an array of {array.dtype} with shape {array.shape}")
    return _by_value(_PLANE.pack(address, *array.shape))


def _record(layout: struct.Struct, fields: list[str], value: object) -> np.ndarray:
    """By name, so that the order of the fields need not be the same on both sides."""
    return _by_value(layout.pack(*[getattr(value, field) for field in fields]))


def _picture(picture: Rgb | Yuv) -> np.ndarray:
    if isinstance(picture, Yuv):
        is_float = picture.planes[0].itemsize > 1
        element = "float" if is_float else "unsigned char"
        spans = picture.luma_span, picture.chroma_span
        coding = (True, is_float, picture.black, *spans, *picture.matrix)
    elif isinstance(picture, Rgb):
        element, coding = "float", (False, True, 0.0, 1.0, 1.0, *BT601)
    else:
        raise TypeError(f"got a {type(picture).__name__}")
    addresses = [_contiguous(plane, element) for plane in picture.planes]
    return _by_value(_PICTURE.pack(*addresses, *picture.shape, *coding))


def _floats(room: int, values: Sequence[float]) -> np.ndarray:
    if len(values) > room:
        raise TypeError(f"got {len(values)} values")
    padded = np.zeros(room, np.float32)
    padded[: len(values)] = values
    return padded.view(f"V{padded.nbytes}")


def _converter(parameter: str, records: Records) -> Converter:
    plain = re.sub(r"\b(const|__restrict__|__grid_constant__)\b|\w+$", "", parameter)
    kind = re.sub(r" ?([<>*]) ?", r"\1", " ".join(plain.split()))
    if kind in _SCALARS:
        return _SCALARS[kind]
    if kind == "Picture":
        return _picture
    if kind.endswith("*") and kind[:-1] in _ELEMENTS:
        return partial(_pointer, kind[:-1])
    if (array := re.fullmatch(r"(Plane|Stack)<(.+)>", kind)) and array[2] in _ELEMENTS:
        return partial(_plane if array[1] == "Plane" else _stack, array[2])
    if kind in records:
        layout = struct.Struct("".join(field_type[0] for field_type, _ in records[kind]))
        return partial(_record, layout, [field for _, field in records[kind]])
    if floats := re.fullmatch(r"Floats<(\d+)>", kind):
        return partial(_floats, int(floats[1]))
    raise TypeError(f"a kernel cannot take the parameter `{parameter}`")


class Signature:
    """One kernel's parameters."""

    def __init__(self, kernel: str, parameters: list[str], records: Records) -> None:
        self._kernel = kernel
        self._parameters = [(parameter, _converter(parameter, records)) for parameter in parameters]

    def convert(self, values: tuple[Any, ...]) -> tuple[Any, ...]:
        if len(values) != len(self._parameters):
            raise TypeError(
                f"{self._kernel} takes {len(self._parameters)} arguments, not {len(values)}"
            )
        converted = []
        for (parameter, convert), value in zip(self._parameters, values, strict=True):
            try:
                converted.append(convert(value))
            except (TypeError, OverflowError, AttributeError, struct.error) as error:
                raise TypeError(f"{self._kernel}, `{parameter}`: {error}") from None
        return tuple(converted)
