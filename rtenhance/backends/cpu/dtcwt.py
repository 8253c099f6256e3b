"""The DT-CWT. A level is one pass over memory: everything between its ends stays in a few rows.

While the filters work on those rows they ask for the next ones, so memory and arithmetic overlap.
"""

from functools import lru_cache
from typing import Any, final

import numpy as np
from numba.np.unsafe.ndarray import to_fixed_tuple

from rtenhance.backends.base import Group
from rtenhance.backends.cpu.device import CpuDevice
from rtenhance.backends.cpu.filterbank import (
    along_row,
    analyse,
    analyse_finest,
    synthesise,
    synthesise_finest,
)
from rtenhance.backends.cpu.jit import inline, kernel
from rtenhance.backends.cpu.lanes import (
    LANES,
    interleave,
    load,
    pitch_for,
    prefetch,
    scratch,
    store,
    unzip,
)
from rtenhance.ops.dtcwt import ORIENTATIONS, DtcwtOps, Pyramid, level_size, mirrored, sizes_before

_HALF_ROOT = 0.5**0.5
_MARGIN = 16  # room before a row, for its mirrored samples; it keeps the row aligned
_RING = 16  # rows that the inverse keeps, more than its filters span
_LEAST_SAMPLES = 40_000  # that are worth a thread


@lru_cache(maxsize=64)
def _padded_and_mirrored(length: int, finest: bool) -> np.ndarray:
    """The sample at each place of the analysis windows, through the padding and the border."""
    reach, step = (4, 2) if finest else (12, 4)
    whole = level_size(length, finest) * step
    places = mirrored(np.arange(-reach, whole + reach), whole)
    return np.asarray(places - (whole - length) // 2).clip(0, length - 1)


@lru_cache(maxsize=64)
def _mirrored(length: int, finest: bool) -> np.ndarray:
    """The sample at each place of the synthesis windows."""
    reach = 4 if finest else 6
    return mirrored(np.arange(-reach, length + reach), length)


@inline
def _parts_of(y: int, band: int, columns: int) -> tuple[int, int]:
    """Where the two orientations of a band start. It is 2 * vertical + horizontal, 1 for high."""
    orientation = 2 if band == 1 else band - 2
    return (12 * y + 2 * orientation) * columns, (12 * y + 10 - 2 * orientation) * columns


@inline
def _put_real(level: np.ndarray, y: int, x: int, band: int, a: Any, d: Any) -> None:
    """A band's 2 x 2 samples, a b above c d, are two complex coefficients."""
    columns = level.shape[3]
    one, other = _parts_of(y, band, columns)
    store(level, one + x, (a - d) * _HALF_ROOT, columns - x)
    store(level, other + x, (a + d) * _HALF_ROOT, columns - x)


@inline
def _put_imaginary(level: np.ndarray, y: int, x: int, band: int, b: Any, c: Any) -> None:
    columns = level.shape[3]
    one, other = _parts_of(y, band, columns)
    store(level, one + columns + x, (b + c) * _HALF_ROOT, columns - x)
    store(level, other + columns + x, (b - c) * _HALF_ROOT, columns - x)


@inline
def _put_pairs(plane: np.ndarray, at: int, even: Any, odd: Any, left: int) -> None:
    early, late = interleave(even, odd)
    store(plane, at, early, left)
    store(plane, at + LANES, late, left - LANES)


@inline
def _get_pairs(plane: np.ndarray, at: int, left: int) -> Any:
    return unzip(load(plane, at, left), load(plane, at + LANES, left - LANES))


@inline
def _ask_for(array: np.ndarray, at: int, lanes: int) -> None:
    for offset in range(0, lanes * LANES, LANES):
        prefetch(array, at + offset)


@kernel
def _forward(
    first: int,
    last: int,
    finest: bool,
    plane: np.ndarray,
    width: int,
    row_starts: np.ndarray,
    places: np.ndarray,
    low: np.ndarray,
    level: np.ndarray,
) -> None:
    columns = level.shape[3]
    step, reach = (2, 4) if finest else (4, 12)
    inset, groups = reach + (step * columns - width) // 2, places.size // step
    line_pitch, pitch = pitch_for(places.size + _MARGIN + 4 * LANES), pitch_for(groups + LANES)
    # The four lines that the vertical filters give, and the polyphase parts of each.
    lines, parts = scratch(4 * line_pitch), scratch(16 * pitch)
    shifted, rows = np.empty(28, np.intp), np.empty(28, np.intp)
    for i in range(28):
        shifted[i] = i % step * pitch + i // step
    for y in range(first, last):
        for i in range(step + 2 * reach):
            rows[i] = row_starts[step * y + i]
        ahead = rows[step + 2 * reach - 1] + width
        window = to_fixed_tuple(rows, 10)
        for start in range(0, width, LANES):
            _ask_for(plane, ahead + step * start, step)
            x = max(min(start, width - LANES), 0)  # the last lanes overlap, and need no mask
            at = _MARGIN + x
            if finest:
                smooth, rough = analyse_finest(plane, x, window[:9])
                store(lines, at, smooth, LANES)
                store(lines, at + 2 * line_pitch, rough, LANES)
                smooth, rough = analyse_finest(plane, x, window[1:])
                store(lines, at + line_pitch, smooth, LANES)
                store(lines, at + 3 * line_pitch, rough, LANES)
            else:
                bands = analyse(plane, x, rows)
                for i in range(4):
                    store(lines, at + i * line_pitch, bands[i], LANES)
        for i in range(4):
            row = i * line_pitch + _MARGIN
            for k in range(places.size - width):
                x = k if k < inset else k + width
                lines[row - inset + x] = lines[row + places[x]]
            for x in range(0, groups, LANES):
                at, to = row - inset + step * x, 4 * i * pitch + x
                a, b = _get_pairs(lines, at, 2 * LANES)
                if not finest:
                    c, d = _get_pairs(lines, at + 2 * LANES, 2 * LANES)
                    (a, c), (b, d) = unzip(a, c), unzip(b, d)
                    store(parts, to + 2 * pitch, c, LANES)
                    store(parts, to + 3 * pitch, d, LANES)
                store(parts, to, a, LANES)
                store(parts, to + pitch, b, LANES)
        for vertical in range(2):
            for x in range(0, columns, LANES):
                _ask_for(level, (12 * (y + 1) + 6 * vertical) * columns + 6 * x, np.intp(6))
                _ask_for(low, (4 * (y + 1) + 2 * vertical) * columns + 2 * x, np.intp(2))
                upper, band = 8 * vertical * pitch + x, 2 * vertical
                lower, beside = upper + 4 * pitch, along_row(pitch)
                if finest:
                    a, rough_a = analyse_finest(parts, upper + 2, beside[:9])
                    d, rough_d = analyse_finest(parts, lower + 2, beside[1:])
                    _put_real(level, y, x, band + 1, rough_a, rough_d)
                    b, rough_b = analyse_finest(parts, upper + 2, beside[1:])
                    c, rough_c = analyse_finest(parts, lower + 2, beside[:9])
                else:
                    a, b, rough_a, rough_b = analyse(parts, upper, shifted)
                    c, d, rough_c, rough_d = analyse(parts, lower, shifted)
                    _put_real(level, y, x, band + 1, rough_a, rough_d)
                _put_imaginary(level, y, x, band + 1, rough_b, rough_c)
                if vertical:
                    _put_real(level, y, x, band, a, d)
                    _put_imaginary(level, y, x, band, b, c)
                else:
                    at, left = 4 * y * columns + 2 * x, 2 * (columns - x)
                    _put_pairs(low, at, a, b, left)
                    _put_pairs(low, at + 2 * columns, c, d, left)


@inline
def _get_block(low: np.ndarray, level: np.ndarray, y: int, x: int, band: int) -> Any:
    """Undo `_put_real` and `_put_imaginary`. Band 0 is the low-pass."""
    columns = level.shape[3]
    left = columns - x
    if band == 0:
        at = 4 * y * columns + 2 * x
        return _get_pairs(low, at, 2 * left) + _get_pairs(low, at + 2 * columns, 2 * left)
    one, other = _parts_of(y, band, columns)
    a, b = (
        load(level, one + x, left) * _HALF_ROOT,
        load(level, one + columns + x, left) * _HALF_ROOT,
    )
    c, d = load(level, other + x, left), load(level, other + columns + x, left)
    return c * _HALF_ROOT + a, b + d * _HALF_ROOT, b - d * _HALF_ROOT, c * _HALF_ROOT - a


@kernel
def _inverse(
    first: int,
    last: int,
    finest: bool,
    low: np.ndarray,
    level: np.ndarray,
    rows: np.ndarray,
    places: np.ndarray,
    plane: np.ndarray,
) -> None:
    step, reach = (2, 4) if finest else (4, 6)
    (height, width), count, columns = plane.shape, len(level), level.shape[3]
    top, left = (step * count - height) // 2, (step * columns - width) // 2
    pitch, half = pitch_for(columns + 2 * _MARGIN), pitch_for(step // 2 * (columns + 2 * LANES))
    row_pitch, highs = 2 * half + LANES, _RING * (2 * half + LANES)
    # Each band's two rows, and recent results of the horizontal filters: even columns, then odd.
    parts, ring = scratch(16 * pitch), scratch(2 * highs)
    even, odd = left * half, (1 - left) * half + left
    slots, shifted = np.empty(14, np.intp), np.empty(14, np.intp)
    for i in range(14):
        shifted[i] = _MARGIN + (i & 1) * pitch + (i - reach) // 2
    done = max(first - reach // 2, 0)
    for y in range(first, last):
        while done < min(y + reach // 2 + 1, count):
            for band in range(4):
                for x in range(0, columns, LANES):
                    block = _get_block(low, level, done, x, band)
                    for i in range(4):
                        store(parts, (4 * band + i) * pitch + _MARGIN + x, block[i], LANES)
            for k in range(2 * reach):
                i = k if k < reach else 2 * columns + k
                at = (places[i] & 1) * pitch + (places[i] >> 1)
                to = (i & 1) * pitch + ((i - reach) >> 1)
                for row in range(_MARGIN, 16 * pitch, 2 * pitch):
                    parts[row + to] = parts[row + at]
            for i in range(4):
                at = (8 * (i >> 1) + 2 * (i & 1)) * pitch
                to = ((i >> 1) * _RING + (2 * done + (i & 1)) % _RING) * row_pitch
                for x in range(0, columns, LANES):
                    _ask_for(level, (12 * (done + 1) + 3 * i) * columns + 3 * x, np.intp(3))
                    prefetch(low, (4 * (done + 1) + i) * columns + x)
                    if finest:
                        start = at + _MARGIN + x
                        a, b = synthesise_finest(parts, start, start + 4 * pitch, along_row(pitch))
                        store(ring, to + x, a, LANES)
                        store(ring, to + half + x, b, LANES)
                    else:
                        a, b, c, d = synthesise(parts, at + x, at + 4 * pitch + x, shifted)
                        _put_pairs(ring, to + 2 * x, a, c, 2 * LANES)
                        _put_pairs(ring, to + half + 2 * x, b, d, 2 * LANES)
            done += 1
        for i in range(2 * reach + 2):
            slots[i] = rows[2 * y + i] % _RING * row_pitch
        row, window = step * y - top, to_fixed_tuple(slots, 10)
        for x in range(0, (width + 1) // 2, LANES):
            _ask_for(plane, (row + step) * width + 2 * step * x, 2 * step)
            at, rest = row * width + 2 * x, width - 2 * x
            if finest:
                a, c = synthesise_finest(ring, even + x, highs + even + x, window)
                b, d = synthesise_finest(ring, odd + x, highs + odd + x, window)
                _put_pairs(plane, at, a, b, rest)
                if row + 1 < height:
                    _put_pairs(plane, at + width, c, d, rest)
            else:
                evens = synthesise(ring, even + x, highs + even + x, slots)
                odds = synthesise(ring, odd + x, highs + odd + x, slots)
                for i in range(4):
                    if 0 <= row + i < height:
                        _put_pairs(plane, at + i * width, evens[i], odds[i], rest)


@final
class Operations(Group[CpuDevice], DtcwtOps[np.ndarray]):
    def forward(self, plane: np.ndarray, levels: int) -> Pyramid[np.ndarray]:
        details = []
        for index in range(levels):
            finest, (height, width) = index == 0, plane.shape
            rows, columns = level_size(height, finest), level_size(width, finest)
            low = self.device.empty((2 * rows, 2 * columns))
            details.append(self.device.empty((rows, ORIENTATIONS, 2, columns)))
            starts = _padded_and_mirrored(height, finest) * width
            # The filters read whole lanes, which may reach past the end of a narrow plane.
            samples = plane.ravel() if width >= LANES else np.pad(plane.ravel(), (0, LANES))
            source = finest, samples, width, starts, _padded_and_mirrored(width, finest)
            self.device.run(_forward, rows, *source, low, details[-1], least=_least(width))
            plane = low
        return Pyramid(plane, details)

    def inverse(self, pyramid: Pyramid[np.ndarray], shape: tuple[int, int]) -> np.ndarray:
        low: np.ndarray = pyramid.low
        for index, size in reversed(list(enumerate(sizes_before(pyramid, shape)))):
            finest, level, plane = index == 0, pyramid.details[index], self.device.empty(size)
            source = finest, low, level, *(_mirrored(length, finest) for length in low.shape)
            self.device.run(_inverse, len(level), *source, plane, least=_least(size[1]))
            low = plane
        return low


def _least(width: int) -> int:
    return max(_LEAST_SAMPLES // (4 * width), 16)
