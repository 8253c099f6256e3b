"""Averaging over time where nothing moves.

Short outer loops take their length from an array. With a constant, LLVM would unroll them and
vectorise every copy, which adds seconds to the first start.
"""

import math
from typing import final

import numpy as np

from rtenhance.backends.base import Group
from rtenhance.backends.cpu.device import CpuDevice
from rtenhance.backends.cpu.jit import f32, inline, kernel, padded
from rtenhance.backends.cpu.narrow import high_product, i16, magnitude, pair_sum, twice
from rtenhance.media.frame import Array, Yuv
from rtenhance.ops.temporal import (
    CELL,
    DRIFT_BEGINS,
    DRIFT_SCALE,
    LONE_PIXEL,
    SURPRISE_BEGINS,
    SURPRISE_SCALE,
    TEXTURE,
    UNIT,
    WHOLE,
    Averaging,
    History,
    TemporalOps,
    relighting,
)

Rows = tuple[np.ndarray, np.ndarray, np.ndarray]


@inline
def _fixed(code: np.float32, low: np.int16) -> np.int16:
    return i16(np.int32(code * UNIT) + low)


@inline
def _relit(old: np.int16, light: np.int16, low: np.int16) -> np.int16:
    if light == 0:  # the usual case, which LLVM gives a loop of its own
        return old
    change = i16(high_product(i16(2 * old), light) + 1) >> 1
    return min(max(i16(old + change), low), i16(low + 255 * UNIT))


@inline
def _quarter(value: np.int16) -> np.int16:
    return i16(i16(value + 2) >> 2)


@inline
def _compare_luma(
    luma: np.ndarray, old: np.ndarray, top: int, light: np.int16, low: np.int16, out: np.ndarray
) -> None:
    """Down each column of a row of cells: the means of the level, the gap and its size."""
    bottom, width = old.shape[0] - 1, old.shape[1]
    r1, r2, r3 = min(top + 1, bottom), min(top + 2, bottom), min(top + 3, bottom)
    n0, n1, n2, n3 = luma[top], luma[r1], luma[r2], luma[r3]
    o0, o1, o2, o3 = old[top], old[r1], old[r2], old[r3]
    levels, gaps, sizes = out[0], out[1], out[2]
    for x in range(width):
        a, b = _fixed(n0[x], low), _fixed(n1[x], low)
        c, d = _fixed(n2[x], low), _fixed(n3[x], low)
        levels[x] = _quarter(a) + _quarter(b) + _quarter(c) + _quarter(d)
    for x in range(width):
        a = i16(_fixed(n0[x], low) - _relit(o0[x], light, low))
        b = i16(_fixed(n1[x], low) - _relit(o1[x], light, low))
        c = i16(_fixed(n2[x], low) - _relit(o2[x], light, low))
        d = i16(_fixed(n3[x], low) - _relit(o3[x], light, low))
        gaps[x] = _quarter(a) + _quarter(b) + _quarter(c) + _quarter(d)
        a, b, c, d = magnitude(a), magnitude(b), magnitude(c), magnitude(d)
        sizes[x] = _quarter(a) + _quarter(b) + _quarter(c) + _quarter(d)
    for x in range(width, levels.size):
        levels[x], gaps[x], sizes[x] = levels[x - 1], gaps[x - 1], sizes[x - 1]


@inline
def _compare_chroma(
    plane: np.ndarray, old: np.ndarray, top: int, light: np.int16, gaps: np.ndarray
) -> None:
    below, width, low = min(top + 1, old.shape[0] - 1), old.shape[1], i16(-128 * UNIT)
    n0, n1, o0, o1 = plane[top], plane[below], old[top], old[below]
    for x in range(width):
        upper = i16(_fixed(n0[x], low) - _relit(o0[x], light, low) + 1)
        lower = i16(_fixed(n1[x], low) - _relit(o1[x], light, low) + 1)
        gaps[x] = (upper >> 1) + (lower >> 1)
    gaps[width] = gaps[width - 1]


@inline
def _cell_sums(pairs: np.ndarray, out: np.ndarray) -> None:
    for j in range(out.size):
        out[j] = np.int32(pair_sum(pairs[2 * j]) + pair_sum(pairs[2 * j + 1]))


@inline
def _judge(
    pairs: np.ndarray, errors: np.ndarray, plan: Averaging, sums: np.ndarray, out: Rows
) -> None:
    """From the compared rows to each cell's shape of noise, drift and surprise."""
    for index in range(len(sums)):
        _cell_sums(pairs[index], sums[index, : errors.size])
    levels, gaps, sizes, gaps_u, gaps_v = sums[0], sums[1], sums[2], pairs[3], pairs[4]
    shapes, drifts, surprises = out
    code = 1 / (CELL * UNIT)
    offset, slope = f32(plan.offset), f32(plan.slope * code)
    per_drift = f32(code / math.sqrt(plan.luma_cell))
    per_tint, per_texture = f32(2 * code**2 / plan.chroma_cell), f32(TEXTURE * code**2 / plan.pixel)
    for j in range(errors.size):
        shapes[j] = offset + slope * max(levels[j], f32(0))
        du, dv = f32(pair_sum(gaps_u[j])), f32(pair_sum(gaps_v[j]))
        sizes[j] = per_tint * (du * du + dv * dv) + per_texture * sizes[j] * sizes[j]
    for j in range(errors.size):
        inverse = f32(1) / (shapes[j] * (f32(1) + errors[j]))
        drift = gaps[j] * per_drift * np.sqrt(inverse)
        drifts[j] = drift
        surprises[j] = drift * drift + sizes[j] * inverse


@inline
def _three_rows(cells: np.ndarray, i: int, out: np.ndarray) -> None:
    """Sums down three rows of cells, with a repeated cell at each end."""
    above, here, below = cells[max(i - 1, 0)], cells[i], cells[min(i + 1, cells.shape[0] - 1)]
    for j in range(here.size):
        out[j + 1] = above[j] + here[j] + below[j]
    out[0], out[here.size + 1] = out[1], out[here.size]


@inline
def _stepped(before: np.int16, gap: np.int16, share: np.int16) -> np.int16:
    return i16(before + high_product(i16(2 * gap), share) + (gap > 0))


@inline
def _weigh(
    cells: np.ndarray,
    i: int,
    errors: np.ndarray,
    plan: Averaging,
    sums: np.ndarray,
    left: np.ndarray,
    pairs: np.ndarray,
) -> None:
    """Update a row of errors. `pairs` gets shares and lone-pixel limits, for chroma, then luma."""
    shapes, drifts, surprises, shares, lones = cells[0, i], sums[0], sums[1], pairs[0], pairs[1]
    _three_rows(cells[1], i, drifts)
    _three_rows(cells[2], i, surprises)
    least, lone = f32(plan.least), f32(LONE_PIXEL * UNIT * math.sqrt(plan.pixel))
    for j in range(errors.size):
        drift = drifts[j] + drifts[j + 1] + drifts[j + 2]
        surprise = surprises[j] + surprises[j + 1] + surprises[j + 2]
        motion = max(
            f32(SURPRISE_SCALE) * (surprise * f32(1 / 9) - f32(SURPRISE_BEGINS)),
            f32(DRIFT_SCALE) * (drift * drift * f32(1 / 9) - f32(DRIFT_BEGINS)),
        )
        motion = max(motion, f32(0))
        doubt = errors[j] + motion * motion
        errors[j] = max(doubt / (f32(1) + doubt), least)
    for j in range(errors.size):
        left[j] = np.sqrt(shapes[j] * errors[j])
        shares[j] = twice(f32(WHOLE) * min(errors[j], f32(1)))
        lones[j] = twice(min(lone * np.sqrt(shapes[j]), f32(WHOLE)))
    for index in range(len(pairs) // 2):
        narrow, wide = pairs[index], pairs[2 + index]
        for j in range(errors.size):
            wide[2 * j] = wide[2 * j + 1] = narrow[j]


@inline
def _blend(
    planes: Rows, history: History[Array], i: int, light: np.int16, low: np.int16, rows: np.ndarray
) -> None:
    chroma_shares, shares, lones, neutral = rows[0], rows[2], rows[3], i16(-128 * UNIT)
    for y in range(CELL * i, min(CELL * (i + 1), len(planes[0]))):
        new, old = planes[0][y], history.luma[0, y]
        for x in range(old.size):
            before, share = _relit(old[x], light, low), shares[x]
            gap = i16(_fixed(new[x], low) - before)
            old[x] = _stepped(before, gap, i16(WHOLE) if magnitude(gap) > lones[x] else share)
    for y in range(2 * i, min(2 * (i + 1), len(planes[1]))):
        for channel in range(len(history.chroma)):
            new, old = planes[2][y] if channel else planes[1][y], history.chroma[channel, y]
            for x in range(old.size):
                before = _relit(old[x], light, neutral)
                gap = i16(_fixed(new[x], neutral) - before)
                old[x] = _stepped(before, gap, chroma_shares[x])


@kernel
def _average(
    first: int,
    last: int,
    comparing: bool,
    planes: Rows,
    light: np.int16,
    low: np.int16,
    history: History[Array],
    plan: Averaging,
    cells: np.ndarray,
    blended: np.ndarray,
    noise: np.ndarray,
) -> None:
    """Blend each row of cells once the next is compared, while it is still in the cache.

    A band's outer rows need its neighbours' comparisons, so a later call without `comparing`
    blends those.
    """
    count = noise.shape[1]
    sums, pairs = (
        np.empty((len(cells), count + 2), np.float32),
        np.empty((len(cells) + 2, 2 * count), np.int32),
    )
    rows = pairs.view(np.int16)
    for i in range(first - 1, last):
        if comparing and i + 1 < last:
            ahead = i + 1
            _compare_luma(planes[0], history.luma[0], CELL * ahead, light, low, rows)
            for channel in range(len(history.chroma)):
                plane = planes[2] if channel else planes[1]
                _compare_chroma(plane, history.chroma[channel], 2 * ahead, light, rows[3 + channel])
            judged = cells[0, ahead], cells[1, ahead], cells[2, ahead]
            _judge(pairs, history.error[ahead], plan, sums, judged)
        if first < i < last - 1 if comparing else i >= first and not blended[i]:
            _weigh(cells, i, history.error[i], plan, sums, noise[i], pairs)
            _blend(planes, history, i, light, low, rows)
            blended[i] = True


def _move(source: np.ndarray, out: np.ndarray, down: int, right: int, fill: float | None) -> None:
    """Block copies are as fast as memory allows, so this needs no kernel."""
    height, width = source.shape[-2:]
    if fill is None:
        down, right = min(max(down, 1 - height), height - 1), min(max(right, 1 - width), width - 1)
    else:
        down, right = min(max(down, -height), height), min(max(right, -width), width)
    top, bottom = max(down, 0), height + min(down, 0)
    left, end = max(right, 0), width + min(right, 0)
    inner = out[..., top:bottom, :]
    inner[..., left:end] = source[..., top - down : bottom - down, left - right : end - right]
    inner[..., :left] = inner[..., left : left + 1] if fill is None else fill
    inner[..., end:] = inner[..., end - 1 : end] if fill is None else fill
    out[..., :top, :] = inner[..., :1, :] if fill is None else fill
    out[..., bottom:, :] = inner[..., -1:, :] if fill is None else fill


@final
class Operations(Group[CpuDevice], TemporalOps[np.ndarray]):
    def shift(
        self, history: History[Array], out: History[Array], down: int, right: int, odd: int
    ) -> None:
        _move(history.luma, out.luma, down, right, None)
        _move(history.chroma, out.chroma, (down + odd) // 2, (right + odd) // 2, None)
        _move(history.error, out.error, (down + 2) // CELL, (right + 2) // CELL, 1)

    def average(self, picture: Yuv, history: History[Array], plan: Averaging) -> Array:
        shape = history.error.shape
        cells, noise = self.device.empty((3, *shape)), self.device.empty(shape)
        plan = Averaging(*map(float, plan))
        light, low = i16(relighting(plan.light)), i16(-picture.black * UNIT)
        planes, blended = tuple(map(padded, picture.planes)), np.zeros(shape[0], np.bool_)
        given = planes, light, low, history, plan, cells, blended, noise
        self.device.run(_average, shape[0], True, *given, least=32)
        _average(0, shape[0], False, *given)
        return noise
