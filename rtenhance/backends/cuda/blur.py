"""Gaussian blurs, and the shrinking and enlarging that let a smooth field be computed small."""

from typing import Any, final

import numpy as np

from rtenhance.backends.base import Backend
from rtenhance.backends.cuda.device import CudaDevice
from rtenhance.backends.subsampled import SubsampledBlur
from rtenhance.media.frame import Array
from rtenhance.ops.blur import BlurOps, shrunk
from rtenhance.ops.device import Shape

_STRIP = 256  # as in fields.cuh


def block_means(
    device: CudaDevice, kernel: str, given: tuple[Any, ...], shape: Shape, step: int, count: int = 1
) -> Array:
    """The stack of `count` planes from a kernel that is built on `block_means` of fields.cuh."""
    small = shrunk(shape, step)
    out = device.empty((count, *small))
    device.launch(kernel, small, *given, step, out, block=(1, _STRIP), tile=(1, _STRIP // step))
    return out


@final
class Operations(SubsampledBlur[CudaDevice], BlurOps[Array]):
    def __init__(self, ops: Backend, device: CudaDevice) -> None:
        super().__init__(ops, device)
        self._taps: dict[bytes, Array] = {}

    def shrink(self, plane: Array, step: int) -> Array:
        if step == 1:
            return plane
        return block_means(self.device, "blur.shrink", (plane,), plane.shape, step)[0]

    def enlarge(self, field: Array, step: int, shape: Shape) -> Array:
        out = self.device.empty(shape)
        self.device.launch("blur.enlarge", shape, field, step, out)
        return out

    def convolve(self, stack: Array, *filters: np.ndarray) -> Array:
        out = self.device.empty(stack.shape)
        for index, taps in enumerate(filters):
            if (key := taps.tobytes()) not in self._taps:
                self._taps[key] = self.device.keep(taps)
            given = stack, self._taps[key], len(taps) // 2, index > 0, 1 / len(filters), out
            self.device.launch("blur.convolve", out.shape, *given, block=(1, 1, _STRIP))
        return out
