"""The few numbers from which `auto` decides how to treat a frame."""

from typing import final

import numpy as np

from rtenhance.backends.base import Group
from rtenhance.backends.cpu.device import CpuDevice
from rtenhance.backends.cpu.jit import f32, inline, kernel, padded
from rtenhance.media.frame import Yuv
from rtenhance.ops.survey import (
    PATCH,
    PATCHES,
    STRIPS,
    TILES,
    Survey,
    SurveyOps,
    patch_starts,
)

_EXACT = 256  # this many 8-bit codes can be summed in 16 bits


@inline
def _span(index: int, length: int, count: int) -> tuple[int, int]:
    start = index * length // count
    return start, max((index + 1) * length // count, start + 1)


@inline
def _add_row(row: np.ndarray, sums: np.ndarray, largest: np.ndarray) -> np.float32:
    for x in range(row.size):
        sums[x] += row[x]
    for x in range(row.size):
        largest[x] = max(largest[x], row[x])
    total = f32(0)
    for start in range(0, row.size, _EXACT):
        part, subtotal = row[start : start + _EXACT], sums.dtype.type(0)
        for x in range(part.size):
            subtotal = sums.dtype.type(subtotal + part[x])
        total += f32(subtotal)
    return total


@kernel
def _measure(
    first: int,
    last: int,
    luma: np.ndarray,
    u: np.ndarray,
    v: np.ndarray,
    black: np.float32,
    all_sums: np.ndarray,
    all_largest: np.ndarray,
    out: Survey,
) -> None:
    height, width = out.rows.shape[1], out.columns.shape[1]
    means = np.empty(width, np.float32)
    for strip in range(first, last):
        sums, largest, columns = all_sums[strip], all_largest[strip], out.columns[strip]
        for i in range(strip * TILES // STRIPS, (strip + 1) * TILES // STRIPS):
            top, bottom = _span(i, height, TILES)
            for x in range(width):
                sums[x] = 0
                largest[x] = 0
            for y in range(top, bottom):
                done = 0
                for part in range(len(out.rows)):
                    a, b = _span(part, width, STRIPS)
                    if a >= done:
                        mean = _add_row(luma[y, a:b], sums[a:b], largest[a:b]) / f32(b - a)
                    else:  # the strips of a picture under four pixels wide overlap
                        mean = f32(luma[y, a])
                    out.rows[part, y] = mean - black
                    done = b
            each = f32(1 / (bottom - top))
            for x in range(width):
                means[x] = f32(sums[x]) * each - black
                columns[x] += means[x] * f32(STRIPS / TILES)
            for j in range(TILES):
                left, right = _span(j, width, TILES)
                tile_sums, tile_largest = means[left:right], largest[left:right]
                total, peak = f32(0), tile_largest[0]
                for x in range(right - left):
                    total += tile_sums[x]
                    peak = max(peak, tile_largest[x])
                out.means[i, j] = total / f32(right - left)
                out.peaks[i, j] = f32(peak) - black
                out.chroma[0, i, j] = f32(u[top // 2, left // 2]) - f32(128)
                out.chroma[1, i, j] = f32(v[top // 2, left // 2]) - f32(128)


@kernel
def _gather(
    plane: np.ndarray, width: int, tops: np.ndarray, lefts: np.ndarray, zero: float, out: np.ndarray
) -> None:
    for i in range(PATCHES):
        for y in range(out.shape[0]):
            row = plane[min(tops[i] + y, plane.shape[0] - 1)]
            for j in range(PATCHES):
                for x in range(out.shape[1]):
                    out[y, x, i * PATCHES + j] = row[min(lefts[j] + x, width - 1)] - zero


@final
class Operations(Group[CpuDevice], SurveyOps):
    def measure(self, picture: Yuv) -> Survey:
        height, width = picture.shape
        tiles = np.empty((4, TILES, TILES), np.float32)
        columns, rows = (np.zeros((STRIPS, length), np.float32) for length in (width, height))
        out = Survey(tiles[0], tiles[1], tiles[2:], columns, rows)
        planes = [padded(plane) for plane in picture.planes]
        narrow = planes[0].itemsize == 1 and height < _EXACT * TILES
        sums = self.device.empty((STRIPS, width), np.uint16 if narrow else np.float32)
        largest = self.device.empty((STRIPS, width), planes[0].dtype.type)
        least = 1 if height >= 480 else STRIPS
        self.device.run(
            _measure, STRIPS, *planes, f32(picture.black), sums, largest, out, least=least
        )
        return out

    def patches(self, picture: Yuv) -> tuple[np.ndarray, np.ndarray]:
        tops, lefts = (patch_starts(length) for length in picture.shape)
        luma = np.empty((PATCH, PATCH, PATCHES**2), np.float32)
        chroma = np.empty((2, PATCH // 2, PATCH // 2, PATCHES**2), np.float32)
        _gather(padded(picture.planes[0]), picture.shape[1], tops, lefts, picture.black, luma)
        for plane, out in zip(picture.planes[1:], chroma, strict=True):
            _gather(padded(plane), plane.shape[1], tops // 2, lefts // 2, 128.0, out)
        return luma, chroma
