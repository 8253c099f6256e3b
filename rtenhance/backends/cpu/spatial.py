"""Averaging over space, in 16-bit lanes."""

from typing import Any, final

import numpy as np

from rtenhance.backends.base import Group
from rtenhance.backends.cpu.device import CpuDevice
from rtenhance.backends.cpu.jit import f32, inline, kernel
from rtenhance.backends.cpu.narrow import i16, look_up_row, magnitude, pair_sum, twice, within
from rtenhance.media.frame import Array
from rtenhance.ops.spatial import MOST_CORRECTION, MOST_REACH, PULL, SpatialOps

# Below this many pixels, waking a thread costs more than it saves.
_BAND_PIXELS = 120_000
# Keeps the sum of two whites, or of two strong colours, within 16 bits.
_BIAS = 8192
_MARGIN = 16  # a vector
_NO_STACK, _NO_TABLE, _NO_CODES = (
    np.empty((0, 0, 0), i16),
    np.empty(0, "u1"),
    np.empty((0, 0), "u1"),
)


@kernel
def _halve(first: int, last: int, stack: np.ndarray, out: np.ndarray) -> None:
    count, height, width = stack.shape
    pairs = np.empty(out.shape[2], np.int32)
    sums = pairs.view(np.int16)
    for channel in range(count):
        for y in range(first, last):
            upper, lower = stack[channel, 2 * y], stack[channel, min(2 * y + 1, height - 1)]
            for x in range(width):
                sums[x] = upper[x] + lower[x] - _BIAS
            sums[sums.size - 1] = sums[width - 1]
            row = out[channel, y]
            for x in range(row.size):
                row[x] = np.int32(pair_sum(pairs[x]) + (2 * _BIAS + 2)) >> 2


@inline
def _whole_vectors(count: int) -> int:
    """Scratch rows have room to spare, so their loops need not end one pixel at a time."""
    return (count + _MARGIN - 1) // _MARGIN * _MARGIN


@inline
def _corrected_row(
    plane: np.ndarray,
    half: np.ndarray,
    smooth: np.ndarray,
    y: int,
    work: np.ndarray,
    out: np.ndarray,
) -> None:
    """Row `y` with the half-size change added, and a repeated pixel at each end."""
    near, far = y // 2, min(max(y // 2 + y % 2 * 2 - 1, 0), half.shape[0] - 1)
    h0, s0, h1, s1, row = half[near], smooth[near], half[far], smooth[far], plane[y]
    most = i16(MOST_CORRECTION)
    changes, corrected = work[_MARGIN:], out[_MARGIN:]
    for x in range(h0.size):
        changes[x] = 3 * within(i16(s0[x] - h0[x]), most) + within(i16(s1[x] - h1[x]), most)
    work[_MARGIN - 1], changes[h0.size] = changes[0], changes[h0.size - 1]
    for x in range(_whole_vectors(h0.size)):
        middle = i16(3 * changes[x] + 8)
        corrected[2 * x] = i16(middle + work[x + _MARGIN - 1]) >> 4
        corrected[2 * x + 1] = i16(middle + changes[x + 1]) >> 4
    for x in range(row.size):
        corrected[x] += row[x]
    out[_MARGIN - 1], corrected[row.size] = corrected[0], corrected[row.size - 1]


@inline
def _reach_row(
    cells: np.ndarray, level: int, factor: np.float32, floor: np.float32, out: np.ndarray
) -> None:
    most, pairs = f32(MOST_REACH), out.view(np.int32)
    if level == 0:
        for j in range(cells.size):
            pairs[2 * j] = pairs[2 * j + 1] = twice(min(floor + factor * cells[j], most))
    elif level == 1:
        for j in range(cells.size):
            pairs[j] = twice(min(floor + factor * cells[j], most))
    elif level == 2:
        for j in range(cells.size):
            out[j] = np.int32(min(floor + factor * cells[j], most))
    else:
        for x in range(((cells.size - 1) >> (level - 2)) + 1):
            out[x] = np.int32(min(floor + factor * cells[np.uint64(x << (level - 2))], most))


@inline
def _felt(gap: np.int16, far: np.int16) -> np.int16:
    return i16(within(gap, i16(far - i16(min(np.uint16(far), np.uint16(magnitude(gap)))))))


@inline
def _pulled(before: np.int16, centre: np.int16, after: np.int16, reach: np.int16) -> np.int16:
    far = i16(2 * reach)
    pull = i16(_felt(i16(before - centre), far) + _felt(i16(after - centre), far))
    return i16(centre + (i16(PULL * pull + 16) >> 5))


@kernel
def _smooth(
    first: int,
    last: int,
    stack: np.ndarray,
    half: np.ndarray,
    smooth_half: np.ndarray,
    noise: np.ndarray,
    level: int,
    factor: np.float32,
    floor: np.float32,
    out: np.ndarray,
    table: np.ndarray,
    codes: np.ndarray,
) -> None:
    """The result goes to `out`; or, if there is a `table`, through it to `codes`."""
    count, height, width = stack.shape
    rows = np.empty((8, _whole_vectors(width) + 4 * _MARGIN), np.int16)
    work, corrected, bordered = rows[3], rows[4], rows[4, _MARGIN - 1 :]
    lead = 1 if factor or floor else 0  # with no reach, the corrected row is the result
    for channel in range(count):
        plane, halved, smoothed = stack[channel], half[channel], smooth_half[channel]
        cell_row, slot = -1, 5
        for y in range(first - 2 * lead, last):
            ahead, reaches = min(max(y + lead, 0), height - 1), rows[slot]
            _corrected_row(plane, halved, smoothed, ahead, work, corrected)
            row = rows[7, :width] if table.size or y < first else out[channel, y]
            if lead:
                if ahead << level >> 2 != cell_row:
                    cell_row, slot = ahead << level >> 2, 11 - slot
                    _reach_row(noise[cell_row], level, factor, floor, rows[slot])
                above, here, below = rows[(y + 2) % 3], rows[y % 3], rows[(y + 4) % 3]
                reaches_ahead = rows[slot]
                for x in range(_whole_vectors(width)):
                    below[x] = _pulled(
                        bordered[x], bordered[x + 1], bordered[x + 2], reaches_ahead[x]
                    )
                if y < first:
                    continue
                for x in range(width):
                    row[x] = _pulled(above[x], here[x], below[x], reaches[x])
            elif table.size:
                row = corrected[_MARGIN : _MARGIN + width]
            else:
                for x in range(width):
                    row[x] = bordered[x + 1]
            if table.size:
                look_up_row(row, table, codes[y])


def _run(device: CpuDevice, smoothing: tuple[Any, ...], *outputs: np.ndarray) -> None:
    *arrays, level, factor, floor = smoothing
    count, height, width = arrays[0].shape
    given = *arrays, level, f32(factor), f32(floor), *outputs
    device.run(_smooth, height, *given, least=1 + _BAND_PIXELS // (count * width))


def smooth_through(
    device: CpuDevice, smoothing: tuple[Any, ...], table: np.ndarray, codes: np.ndarray
) -> None:
    """Look each smoothed row up while it is still in the cache."""
    _run(device, smoothing, _NO_STACK, table, codes)


@final
class Operations(Group[CpuDevice], SpatialOps[np.ndarray]):
    def halve(self, stack: Array) -> Array:
        count, height, width = stack.shape
        out = self.device.empty((count, (height + 1) // 2, (width + 1) // 2), np.int16)
        least = 1 + 2 * _BAND_PIXELS // (count * width)
        self.device.run(_halve, out.shape[1], stack, out, least=least)
        return out

    def smooth(
        self,
        stack: Array,
        half: Array,
        smooth_half: Array,
        noise: Array,
        level: int,
        factor: float,
        floor: float,
    ) -> Array:
        out = self.device.empty(stack.shape, np.int16)
        smoothing = stack, half, smooth_half, noise, level, factor, floor
        _run(self.device, smoothing, out, _NO_TABLE, _NO_CODES)
        return out
