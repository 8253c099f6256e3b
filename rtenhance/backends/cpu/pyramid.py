"""Blending in Laplacian pyramids. A band is weighted as it is made, and is never stored."""

from collections.abc import Sequence
from typing import Any, final

import numpy as np

from rtenhance.backends.base import Group
from rtenhance.backends.cpu.blur import reflected
from rtenhance.backends.cpu.device import CpuDevice
from rtenhance.backends.cpu.jit import f32, inline, kernel
from rtenhance.backends.cpu.lanes import LANES, interleave, load, pitch_for, scratch, store, unzip
from rtenhance.ops.pyramid import PyramidOps, halved


@kernel
def _reduce(first: int, last: int, stack: np.ndarray, out: np.ndarray) -> None:
    planes, height, width = stack.shape
    pitch = pitch_for(width + 5 * LANES)
    memory, evens, odds = scratch(3 * pitch), pitch, 2 * pitch
    line = memory[2 * LANES - 2 :]  # the row itself is aligned
    for index in range(planes):
        plane = stack[index]
        for y in range(first, last):
            a, b = plane[reflected(2 * y - 2, height)], plane[reflected(2 * y - 1, height)]
            d, e = plane[reflected(2 * y + 1, height)], plane[reflected(2 * y + 2, height)]
            c, row = plane[2 * y], out[index, y]
            for x in range(width):
                line[x + 2] = a[x] + e[x] + f32(4) * (b[x] + d[x]) + f32(6) * c[x]
            for x in (-2, -1, width, width + 1):
                line[x + 2] = line[reflected(x, width) + 2]
            for x in range(0, len(row) + LANES + 1, LANES):
                halves = unzip(load(memory, 2 * x, LANES), load(memory, 2 * x + LANES, LANES))
                store(memory, evens + x, halves[0], LANES)
                store(memory, odds + x, halves[1], LANES)
            even, odd = memory[evens + LANES - 1 :], memory[odds + LANES - 1 :]
            for x in range(len(row)):
                outer, inner = even[x] + even[x + 2], odd[x] + odd[x + 1]
                row[x] = (outer + f32(4) * inner + f32(6) * even[x + 1]) * f32(1 / 256)


@inline
def _heighten(small: np.ndarray, y: int, line: np.ndarray) -> None:
    """Row `y` of the plane at twice its height, with a sample of border at each end."""
    height, width = small.shape
    middle = y >> 1
    a, b, c = (
        small[reflected(middle - 1, height)],
        small[middle],
        small[min(middle + 1, height - 1)],
    )
    before, on, after = (0, 4, 4) if y & 1 else (1, 6, 1)
    for x in range(width):
        line[x + 1] = (f32(before) * a[x] + f32(on) * b[x] + f32(after) * c[x]) * f32(1 / 64)
    line[0], line[width + 1] = line[min(2, width)], line[width]


@inline
def _widened(line: np.ndarray, x: int) -> Any:
    """Two runs of lanes of the row at twice its width, from column `x`."""
    left, centre = load(line, x >> 1, LANES), load(line, (x >> 1) + 1, LANES)
    right = load(line, (x >> 1) + 2, LANES)
    return interleave(left + right + 6 * centre, 4 * (centre + right))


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
    line = scratch(width + 3 * LANES)[LANES - 1 :]
    for y in range(first, last):
        row = out[y]
        _heighten(coarse, y, line)
        for x in range(0, width, 2 * LANES):
            early, late = _widened(line, x)
            store(row, x, early, width - x)
            store(row, x + LANES, late, width - x - LANES)
        for index in range(planes):
            _heighten(smaller[index], y, line)
            values, shares = inputs[index, y], weights[index, y]
            for start in range(0, width, 2 * LANES):
                smooth = _widened(line, start)
                for half in range(2):
                    x = start + half * LANES
                    band = load(values, x, width - x) - smooth[half]
                    total = load(row, x, width - x) + load(shares, x, width - x) * band
                    store(row, x, total, width - x)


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
