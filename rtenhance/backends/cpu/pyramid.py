"""Blending in Laplacian pyramids. A band is weighted as it is made, and is never stored."""

from collections.abc import Sequence
from typing import final

import numpy as np

from rtenhance.backends.base import Group
from rtenhance.backends.cpu.device import CpuDevice
from rtenhance.backends.cpu.jit import f32, inline, kernel
from rtenhance.ops.pyramid import PyramidOps, halved


@inline
def _reflected(index: int, length: int) -> int:
    """Mirrored about the edge sample, from at most two beyond it."""
    return max(length - 1 - abs(length - 1 - abs(index)), 0)


@kernel
def _reduce(first: int, last: int, stack: np.ndarray, out: np.ndarray) -> None:
    planes, height, width = stack.shape
    line = np.empty(width + 5, np.float32)
    for index in range(planes):
        plane = stack[index]
        for y in range(first, last):
            a, b = plane[_reflected(2 * y - 2, height)], plane[_reflected(2 * y - 1, height)]
            d, e = plane[_reflected(2 * y + 1, height)], plane[_reflected(2 * y + 2, height)]
            c, row = plane[2 * y], out[index, y]
            for x in range(width):
                line[x + 2] = a[x] + e[x] + f32(4) * (b[x] + d[x]) + f32(6) * c[x]
            for x in (-2, -1, width, width + 1):
                line[x + 2] = line[_reflected(x, width) + 2]
            for x in range(len(row)):
                outer, inner = line[2 * x] + line[2 * x + 4], line[2 * x + 1] + line[2 * x + 3]
                row[x] = (outer + f32(4) * inner + f32(6) * line[2 * x + 2]) * f32(1 / 256)


@inline
def _expand_row(small: np.ndarray, y: int, line: np.ndarray, out: np.ndarray) -> None:
    height, width = small.shape
    middle = y >> 1
    a, b, c = (
        small[_reflected(middle - 1, height)],
        small[middle],
        small[min(middle + 1, height - 1)],
    )
    before, on, after = (0, 4, 4) if y & 1 else (1, 6, 1)
    for x in range(width):
        line[x + 1] = (f32(before) * a[x] + f32(on) * b[x] + f32(after) * c[x]) * f32(1 / 64)
    line[0], line[width + 1] = line[min(2, width)], line[width]
    for x in range(width):
        left, centre, right = line[x], line[x + 1], line[x + 2]
        out[2 * x], out[2 * x + 1] = left + f32(6) * centre + right, f32(4) * (centre + right)


@kernel
def _collapse(
    first: int,
    last: int,
    inputs: np.ndarray,
    weights: np.ndarray,
    smaller: np.ndarray,
    coarse: np.ndarray,
    out: np.ndarray,
) -> None:
    planes, _, width = inputs.shape
    line, smooth = np.empty(width + 2, np.float32), np.empty(width + 1, np.float32)
    for y in range(first, last):
        row = out[y]
        _expand_row(coarse, y, line, smooth)
        for x in range(width):
            row[x] = smooth[x]
        for index in range(planes):
            _expand_row(smaller[index], y, line, smooth)
            values, shares = inputs[index, y], weights[index, y]
            for x in range(width):
                row[x] += shares[x] * (values[x] - smooth[x])


@final
class Operations(Group[CpuDevice], PyramidOps[np.ndarray]):
    def stack(self, planes: Sequence[np.ndarray]) -> np.ndarray:
        out: np.ndarray = self.device.empty((len(planes), *planes[0].shape))
        return np.stack(planes, out=out)

    def blend(self, inputs: np.ndarray, weights: np.ndarray, levels: int) -> np.ndarray:
        out: np.ndarray = self.device.empty(inputs.shape[1:])
        if levels == 1:
            return np.asarray(np.einsum("kyx,kyx->yx", inputs, weights, out=out))
        smaller = self._reduce(inputs)
        coarse = self.blend(smaller, self._reduce(weights), levels - 1)
        self.device.run(_collapse, len(out), inputs, weights, smaller, coarse, out, least=128)
        return out

    def _reduce(self, stack: np.ndarray) -> np.ndarray:
        out: np.ndarray = self.device.empty(halved(stack.shape))
        self.device.run(_reduce, out.shape[1], stack, out, least=96)
        return out
