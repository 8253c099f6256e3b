"""A caller's array, from NumPy, Torch or CuPy, as the packed pixels that back ends take."""

import math
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

from rtenhance.errors import BadInput
from rtenhance.media.frame import Array, check_size

_CHANNELS = (1, 3, 4)
_SHAPES = "height x width (grey), or height x width x 1, 3 (RGB) or 4 (RGBA)"
_TYPES = "uint8, uint16, or float with values from 0 to 1"
# Resampling overshoots a little; a float picture on a 0-255 scale is far beyond this.
_FLOAT_SLACK = 0.5


class Packed:
    """A checked NumPy array. `pixels` is it, or a copy, as `ops/packed.py` defines them."""

    def __init__(self, array: Array, library: Any) -> None:
        self._given = array
        self._library = library
        picture = self._channels_last(array)
        shape = tuple(picture.shape)
        if len(shape) not in (2, 3) or (len(shape) == 3 and shape[2] not in _CHANNELS):
            raise BadInput(f"the picture has shape {tuple(array.shape)}: it must be {_SHAPES}")
        check_size(shape[1], shape[0])
        self._shape = shape
        name = getattr(array.dtype, "name", None) or str(array.dtype).removeprefix("torch.")
        if "float" in name:
            _check_range(float(picture.min()), float(picture.max()))
            name = "float32"
        elif name not in ("uint8", "uint16"):
            raise BadInput(f"the picture has type {name}: it must be {_TYPES}")
        # OpenCV's frames come as `bgr[..., ::-1]`. Swapping planes is free, and a copy is slow.
        self.is_bgr = shape[2:] == (3,) and getattr(picture, "strides", (0,))[-1] < 0
        picture = picture[..., ::-1] if self.is_bgr else picture
        self.pixels = self._contiguous(picture, name).reshape(*shape[:2], -1)

    def _channels_last(self, array: Array) -> Array:
        return np.asarray(array)

    def _contiguous(self, array: Array, dtype: str) -> Array:
        return self._library.ascontiguousarray(array, dtype)

    def blank(self) -> Array:
        """Unwritten pixels, beside the caller's."""
        return self._library.empty_like(self.pixels)

    def on_host(self) -> np.ndarray:
        return np.asarray(self.pixels)

    def from_host(self, pixels: np.ndarray) -> Array:
        return pixels

    def restored(self, pixels: Array) -> Array:
        """New pixels with the shape and type that the caller gave."""
        return pixels.reshape(self._shape).astype(self._given.dtype, copy=False)


class _CupyPacked(Packed):
    def _channels_last(self, array: Array) -> Array:
        return array

    def on_host(self) -> np.ndarray:
        return np.asarray(self.pixels.get())

    def from_host(self, pixels: np.ndarray) -> Array:
        return self._library.asarray(pixels)


class _TorchPacked(Packed):
    """It also takes channels first, as Torch's own libraries hold a picture."""

    def _channels_last(self, array: Array) -> Array:
        shape = array.shape
        self._turned = len(shape) == 3 and shape[0] in _CHANNELS and shape[2] not in _CHANNELS
        return array.detach().permute(1, 2, 0) if self._turned else array.detach()

    def _contiguous(self, array: Array, dtype: str) -> Array:
        return array.to(getattr(self._library, dtype)).contiguous()

    def on_host(self) -> np.ndarray:
        return np.asarray(self.pixels.cpu().numpy())

    def from_host(self, pixels: np.ndarray) -> Array:
        return self._library.from_numpy(pixels).to(self.pixels.device)

    def restored(self, pixels: Array) -> Array:
        result = pixels.reshape(self._shape).to(self._given.dtype)
        return result.permute(2, 0, 1).contiguous() if self._turned else result


def _check_range(low: float, high: float) -> None:
    if not math.isfinite(low + high):
        raise BadInput(f"the picture holds NaN or infinity: it must be {_TYPES}")
    if low < -_FLOAT_SLACK or high > 1 + _FLOAT_SLACK:
        raise BadInput(f"the picture runs from {low:g} to {high:g}: it must be {_TYPES}")


def _is_from(library: str, kind: str, value: object) -> bool:
    """A library that nobody imported made no array, so this never imports one."""
    return isinstance(value, getattr(sys.modules.get(library), kind, ()))


@contextmanager
def packed(array: Array) -> Iterator[Packed]:
    """The array, checked, within the context that its own library needs to work on it."""
    if isinstance(array, np.ndarray):
        yield Packed(array, np)
    elif _is_from("torch", "Tensor", array):
        yield _TorchPacked(array, sys.modules["torch"])
    elif _is_from("cupy", "ndarray", array):
        with array.device:
            yield _CupyPacked(array, sys.modules["cupy"])
    else:
        raise BadInput(
            f"cannot enhance an object of type {type(array).__name__}: give an av.VideoFrame, or a "
            "NumPy, Torch or CuPy array (np.asarray makes one from a Pillow image)"
        )
