"""Gaussian blurs, and the shrinking and enlarging that let a smooth field be computed small."""

from functools import lru_cache
from typing import final

import numpy as np

from rtenhance.backends.cpu.device import CpuDevice
from rtenhance.backends.cpu.jit import f32, inline, kernel
from rtenhance.backends.cpu.lanes import LANES, load, pitch_for, store, unzip
from rtenhance.backends.subsampled import SubsampledBlur
from rtenhance.ops.blur import BlurOps, shrunk
from rtenhance.ops.device import Shape

_BAND_PRODUCTS = 1_000_000  # less work than this is not worth waking a thread for


@inline
def mirrored(index: int, length: int) -> int:
    if 0 <= index < length:
        return index
    index %= 2 * length
    return min(index, 2 * length - 1 - index)


@inline
def reflected(index: int, length: int) -> int:
    """Like `mirrored`, but the sample at the edge is not repeated."""
    period = max(2 * length - 2, 1)
    return index if 0 <= index < length else min(index % period, -index % period)


@kernel  # called, not inlined: it runs once a row, and each copy would slow compilation
def mirror_ends(line: np.ndarray, reach: int, width: int) -> None:
    """Fill the `reach` samples on each side of the `width` in the middle of `line`."""
    for x in range(reach):
        line[x] = line[reach + mirrored(x - reach, width)]
        line[reach + width + x] = line[reach + mirrored(width + x, width)]


@inline
def column_totals(count: int, width: int, step: int) -> np.ndarray:
    """Rows of zeros for `narrow_row`."""
    return np.zeros((count, pitch_for(width + step + 2 * LANES)), np.float32)


@kernel
def narrow_row(totals: np.ndarray, width: int, step: int, out: np.ndarray) -> None:
    """From the column totals of `step` rows to block means. It zeroes `totals` for the next."""
    for x in range(width, len(out) * step):
        totals[x] = totals[mirrored(x, width)]
    share = f32(1) / f32(step * step)
    while step % 2 == 0:
        for x in range(0, len(out) * step, 2 * LANES):
            even, odd = unzip(load(totals, x, LANES), load(totals, x + LANES, LANES))
            store(totals, x >> 1, even + odd, LANES)
        step >>= 1
    for x in range(len(out)):
        out[x] = totals[np.uintp(x * step)] * share
    for offset in range(1, step):
        for x in range(len(out)):
            out[x] += totals[np.uintp(x * step + offset)] * share
    for x in range(len(totals)):
        totals[x] = 0


@inline
def two_rows(plane: np.ndarray, y: int, end: int, zeros: np.ndarray) -> tuple[np.ndarray, ...]:
    """Row `y` and the next, for which `zeros` stands in at `end`. Two at once halve the stores."""
    second = plane[mirrored(y + 1, len(plane))] if y + 1 < end else zeros
    return plane[mirrored(y, len(plane))], second


@inline
def rows_around(field: np.ndarray, y: int, step: int) -> tuple[np.ndarray, np.ndarray, np.float32]:
    """The two rows of a widened field that row `y` lies between, and the second one's share."""
    position = max((y + 0.5) / step - 0.5, 0.0)
    upper = int(position)
    return field[upper], field[min(upper + 1, len(field) - 1)], f32(position - upper)


@kernel
def _shrink(first: int, last: int, plane: np.ndarray, step: int, out: np.ndarray) -> None:
    width = plane.shape[1]
    rows = column_totals(2, width, step)
    totals, zeros = rows[0], rows[1]
    for block in range(first, last):
        for y in range(block * step, (block + 1) * step, 2):
            upper, lower = two_rows(plane, y, (block + 1) * step, zeros)
            for x in range(width):
                totals[x] += upper[x] + lower[x]
        narrow_row(totals, width, step, out[block])


@inline
def _spread(row: np.ndarray, step: int, between: np.ndarray) -> None:
    """Interpolate from the first sample's centre to the last one's."""
    for x in range(len(row) - 1):
        left, rise = row[x], row[x + 1] - row[x]
        for offset in range(step):
            share = (f32(offset) + f32(0.5 - 0.5 * (step & 1))) / f32(step)
            between[np.uintp(x * step + offset)] = left + rise * share


@kernel
def _widen(first: int, last: int, field: np.ndarray, step: int, out: np.ndarray) -> None:
    half = step >> 1
    for y in range(first, last):
        row, wide = field[y], out[y]
        if step == 2:  # a constant stride vectorises
            _spread(row, 2, wide[1:])
        elif step == 4:
            _spread(row, 4, wide[2:])
        elif step == 8:
            _spread(row, 8, wide[4:])
        else:
            _spread(row, step, wide[half:])
        for x in range(half):
            wide[x] = row[0]
        for x in range(len(wide) - step + half, len(wide)):
            wide[x] = row[-1]


@kernel
def _heighten(first: int, last: int, wide: np.ndarray, step: int, out: np.ndarray) -> None:
    for y in range(first, last):
        upper, lower, share = rows_around(wide, y, step)
        row = out[y]
        for x in range(len(row)):
            row[x] = upper[x] + share * (lower[x] - upper[x])


@lru_cache
def _in_fours(taps: bytes) -> np.ndarray:
    """Symmetric taps from the centre outward, with zeros to make whole fours beside the centre."""
    half = np.frombuffer(taps, np.float32)[len(taps) // 8 :]
    return np.pad(half, (0, (1 - len(half)) % 4))


@kernel
def _convolve(
    first: int,
    last: int,
    stack: np.ndarray,
    taps: np.ndarray,
    kept: bool,
    share: np.float32,
    out: np.ndarray,
) -> None:
    """Write `share` of each filtered plane to `out`, or add it if that is to be `kept`.

    A sweep along a row takes four pairs of taps, so that loads far outnumber stores.
    """
    planes, height, width = stack.shape
    reach = len(taps) - 1
    line = np.empty(width + 2 * reach, np.float32)
    middle = line[reach:]
    folded = np.empty(height + 2 * reach, np.uintp)
    for y in range(len(folded)):
        folded[y] = mirrored(y - reach, height)
    for index in range(planes):
        plane = stack[index]
        for y in range(first, last):
            centre, row, tap = plane[y], out[index, y], taps[0]
            for x in range(width):
                middle[x] = tap * centre[x]
            for near in range(1, reach, 4):
                up, down = y + reach - near, y + reach + near
                a, b, c, d = taps[near], taps[near + 1], taps[near + 2], taps[near + 3]
                ups = folded[up], folded[up - 1], folded[up - 2], folded[up - 3]
                downs = folded[down], folded[down + 1], folded[down + 2], folded[down + 3]
                for x in range(width):
                    middle[x] += (
                        a * (plane[ups[0], x] + plane[downs[0], x])
                        + b * (plane[ups[1], x] + plane[downs[1], x])
                        + c * (plane[ups[2], x] + plane[downs[2], x])
                        + d * (plane[ups[3], x] + plane[downs[3], x])
                    )
            mirror_ends(line, reach, width)
            for x in range(width):
                row[x] = share * tap * middle[x] + (row[x] if kept else f32(0))
            for near in range(1, reach, 4):
                a, b, c, d = taps[near], taps[near + 1], taps[near + 2], taps[near + 3]
                left, right = line[reach - near - 3 :], line[reach + near :]
                for x in range(width):
                    row[x] += share * (
                        a * (left[x + 3] + right[x])
                        + b * (left[x + 2] + right[x + 1])
                        + c * (left[x + 1] + right[x + 2])
                        + d * (left[x] + right[x + 3])
                    )


def widen(device: CpuDevice, field: np.ndarray, step: int) -> np.ndarray:
    """The first half of `enlarge`, for kernels that do the second with `rows_around`."""
    if step == 1:
        return field
    out: np.ndarray = device.empty((len(field), field.shape[1] * step))
    device.run(_widen, len(field), field, step, out, least=128)
    return out


@final
class Operations(SubsampledBlur[CpuDevice], BlurOps[np.ndarray]):
    def shrink(self, plane: np.ndarray, step: int) -> np.ndarray:
        if step == 1:
            return plane
        out: np.ndarray = self.device.empty(shrunk(plane.shape, step))
        self.device.run(_shrink, len(out), plane, step, out, least=128 // step + 1)
        return out

    def enlarge(self, field: np.ndarray, step: int, shape: Shape) -> np.ndarray:
        out: np.ndarray = self.device.empty(shape)
        self.device.run(_heighten, len(out), widen(self.device, field, step), step, out)
        return out

    def convolve(self, stack: np.ndarray, *filters: np.ndarray) -> np.ndarray:
        out: np.ndarray = self.device.empty(stack.shape)
        for index, taps in enumerate(filters):
            filtering = _in_fours(taps.tobytes()), index > 0, f32(1 / len(filters))
            least = 1 + _BAND_PRODUCTS // (len(taps) * len(stack) * stack.shape[2])
            self.device.run(_convolve, stack.shape[1], stack, *filtering, out, least=least)
        return out
