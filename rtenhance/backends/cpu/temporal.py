"""Averaging over time where nothing moves: pixels in 16-bit lanes, and cells in float lanes."""

from typing import Any, final

import numpy as np

from rtenhance.backends.base import Group
from rtenhance.backends.cpu import lanes, shorts
from rtenhance.backends.cpu.device import CpuDevice
from rtenhance.backends.cpu.jit import f32, inline, kernel, padded
from rtenhance.backends.cpu.lanes import LANES
from rtenhance.backends.cpu.shorts import SHORTS, high_product, interleave, load, store, store_pair
from rtenhance.media.frame import Array, Yuv
from rtenhance.ops.temporal import (
    BRIGHT,
    CELL,
    DEVIATION,
    DRIFT_BEGINS,
    DRIFT_SCALE,
    ENERGY_BEGINS,
    ENERGY_SCALE,
    NEUTRAL,
    UNIT,
    WHITEST,
    WHOLE,
    Averaging,
    History,
    TemporalOps,
    relighting,
)

Planes = tuple[np.ndarray, np.ndarray, np.ndarray]

# Rows of scratch. While judging: a row of codes, and sums down a row of cells. While blending:
# each half-size column's share of the new frame, and each column's share and outlier limit.
_CODES, _GAPS, _SIZES, _U_GAPS, _V_GAPS, _ROWS = range(6)
_HALF_SHARES, _SHARES, _LIMITS = range(3)
_LEVEL, _DRIFT, _ENERGY = range(3)  # the planes of cells
_BAND = 16_000  # cells that are worth a thread


@inline
def _relight(stack: np.ndarray, plane: int, top: int, rows: int, zero: int, light: int) -> None:
    _, height, width = stack.shape
    end = (plane * height + min(top + rows, height)) * width
    for at in range((plane * height + top) * width, end, SHORTS):
        old = load(stack, at, end - at)
        change = high_product((old - zero) * 2, light) + 1 >> 1
        store(stack, at, shorts.within(old + change, 0, WHITEST), end - at)


@inline
def _compare_luma(new: np.ndarray, old: np.ndarray, i: int, rows: np.ndarray, pitch: int) -> None:
    _, height, width = old.shape
    for x in range(0, width, SHORTS):
        gaps = sizes = shorts.spread(0)
        for within in range(CELL):
            y = min(CELL * i + within, height - 1)
            codes = load(new, y * new.shape[1] + x, width - x)
            gap = codes - load(old, y * width + x, width - x)
            gaps = shorts.saturated_sum(gaps, gap)
            sizes = shorts.saturated_sum(sizes, shorts.absolute(gap))
            if within == 1:
                store(rows, _CODES * pitch + x, codes, SHORTS)
        store(rows, _GAPS * pitch + x, gaps, SHORTS)
        store(rows, _SIZES * pitch + x, sizes, SHORTS)
    for x in range(width, width + -width % CELL):
        for at in range(x, _U_GAPS * pitch, pitch):
            rows[at] = rows[at - 1]


@inline
def _compare_chroma(
    new: np.ndarray, half: np.ndarray, plane: int, i: int, rows: np.ndarray, at: int
) -> None:
    _, height, width = half.shape
    for x in range(0, width, SHORTS):
        gaps = shorts.spread(0)
        for within in range(2):
            y = min(2 * i + within, height - 1)
            old = load(half, (plane * height + y) * width + x, width - x)
            gaps = gaps + (load(new, y * new.shape[1] + x, width - x) - old)
        store(rows, at + x, gaps, SHORTS)
    rows[at + width] = rows[at + width - 1]


@inline
def _pairs(rows: np.ndarray, at: int) -> Any:
    return shorts.pair_sums(load(rows, at, SHORTS))


@inline
def _fours(rows: np.ndarray, at: int) -> Any:
    even, odd = lanes.unzip(_pairs(rows, at), _pairs(rows, at + SHORTS))
    return even + odd


@inline
def _judge(
    rows: np.ndarray,
    pitch: int,
    zero: int,
    errors: np.ndarray,
    i: int,
    plan: Averaging,
    cells: np.ndarray,
) -> None:
    """From the sums to a row of cells, which has a repeated cell at each end."""
    count, plane, mean = errors.shape[1], cells.size // len(cells), 1 / (CELL**2 * UNIT)
    per_drift, per_size = f32(mean / np.sqrt(plan.luma_cell)), f32(mean**2 / plan.pixel)
    per_tint = f32((CELL * mean) ** 2 / plan.chroma_cell)
    for j in range(0, count, LANES):
        codes = _fours(rows, _CODES * pitch + CELL * j)
        level = lanes.most(codes * (CELL * mean) - zero / UNIT, 0)
        error = lanes.load(errors, i * count + j, count - j)
        inverse = 1 / ((plan.offset + plan.slope * level) * (1 + error))
        drift = _fours(rows, _GAPS * pitch + CELL * j) * per_drift * lanes.sqrt(inverse)
        u, v = _pairs(rows, _U_GAPS * pitch + 2 * j), _pairs(rows, _V_GAPS * pitch + 2 * j)
        size = _fours(rows, _SIZES * pitch + CELL * j)
        energy = drift * drift + (size * size * per_size + (u * u + v * v) * per_tint) * inverse
        at = i * cells.shape[2] + LANES + j
        lanes.store(cells, _LEVEL * plane + at, level, LANES)
        lanes.store(cells, _DRIFT * plane + at, drift, LANES)
        lanes.store(cells, _ENERGY * plane + at, energy, LANES)
    for index in range(_DRIFT, len(cells)):
        cells[index, i, LANES - 1] = cells[index, i, LANES]
        cells[index, i, LANES + count] = cells[index, i, LANES + count - 1]


@inline
def _neighbourhood(cells: np.ndarray, plane: int, i: int, j: int) -> Any:
    _, height, pitch = cells.shape
    total = lanes.spread(0)
    for row in range(-1, 2):
        at = (plane * height + min(max(i + row, 0), height - 1)) * pitch + LANES + j
        sides = lanes.load(cells, at - 1, LANES) + lanes.load(cells, at + 1, LANES)
        total += sides + lanes.load(cells, at, LANES)
    return total


@inline
def _update(
    cells: np.ndarray, i: int, j: int, errors: np.ndarray, plan: Averaging
) -> tuple[Any, Any, Any]:
    """Update some errors. Returns the cells' shares, outlier limits and deviations."""
    at, left = i * errors.shape[1] + j, errors.shape[1] - j
    drift, energy = _neighbourhood(cells, _DRIFT, i, j), _neighbourhood(cells, _ENERGY, i, j)
    motion = lanes.most(
        energy * (ENERGY_SCALE / 9) - ENERGY_SCALE * ENERGY_BEGINS,
        drift * drift * (DRIFT_SCALE / 9) - DRIFT_SCALE * DRIFT_BEGINS,
    )
    motion = lanes.most(motion, 0)
    doubt = lanes.load(errors, at, left) + motion * motion
    share = lanes.most(doubt / (1 + doubt), plan.least)
    lanes.store(errors, at, share, left)
    level = lanes.load(cells, i * cells.shape[2] + LANES + j, LANES)
    shape = plan.offset + plan.slope * level
    limit = lanes.sqrt(shape * (plan.outlier * UNIT**2))
    shown = shape * (share + plan.lasting) / (1 + level * level * BRIGHT**-2)
    deviation = lanes.least(lanes.sqrt(shown) * DEVIATION, WHOLE)
    return share * WHOLE, lanes.least(limit, WHOLE), deviation


@inline
def _weigh(
    cells: np.ndarray,
    i: int,
    errors: np.ndarray,
    plan: Averaging,
    deviation: np.ndarray,
    rows: np.ndarray,
    pitch: int,
) -> None:
    count = errors.shape[1]
    for j in range(0, count, SHORTS):
        first = second = _update(cells, i, j, errors, plan)
        if j + LANES < count:
            second = _update(cells, i, j + LANES, errors, plan)
        store(deviation, i * count + j, shorts.narrow(first[2], second[2]), count - j)
        shares, limits = shorts.narrow(first[0], second[0]), shorts.narrow(first[1], second[1])
        shares, limits = interleave(shares, shares), interleave(limits, limits)
        store_pair(rows, _HALF_SHARES * pitch + 2 * j, shares)
        for side in range(2):
            at, share, limit = CELL * j + 2 * SHORTS * side, shares[side], limits[side]
            store_pair(rows, _SHARES * pitch + at, interleave(share, share))
            store_pair(rows, _LIMITS * pitch + at, interleave(limit, limit))


@inline
def _stepped(old: Any, gap: Any, share: Any) -> Any:
    """The step is rounded away from zero, so that the average always arrives."""
    return old + high_product(gap + gap, share) - shorts.where_greater(gap, 0)


@inline
def _blend_luma(
    new: np.ndarray, old: np.ndarray, y: int, x: int, rows: np.ndarray, pitch: int
) -> Any:
    width = old.shape[2]
    before = load(old, y * width + x, width - x)
    gap = load(new, y * new.shape[1] + x, width - x) - before
    share, limit = load(rows, _SHARES * pitch + x, SHORTS), load(rows, _LIMITS * pitch + x, SHORTS)
    after = _stepped(before, gap, shorts.where_above(shorts.absolute(gap), limit, WHOLE, share))
    store(old, y * width + x, after, width - x)
    return after


@inline
def _blend(
    planes: Planes, luma: np.ndarray, half: np.ndarray, i: int, rows: np.ndarray, pitch: int
) -> None:
    """Blend a row of `half`, and the two rows of `luma` under it."""
    (_, height, width), (_, half_height, half_width) = luma.shape, half.shape
    new, bottom = planes[0], min(2 * i + 2, height)
    for j in range(0, half_width, SHORTS):
        first = second = shorts.spread(0)
        for y in range(2 * i, bottom):
            first = first + _blend_luma(new, luma, y, 2 * j, rows, pitch)
            second = second + _blend_luma(new, luma, y, 2 * j + SHORTS, rows, pitch)
        if bottom % 2:
            first, second = first + first, second + second
        store(half, i * half_width + j, shorts.quartered_pairs(first, second), half_width - j)
    if width % 2:
        half[0, i, -1] = (luma[0, 2 * i, -1] + luma[0, bottom - 1, -1] + 1) >> 1
    for plane in range(1, len(half)):
        new, at = planes[plane], (plane * half_height + i) * half_width
        for j in range(0, half_width, SHORTS):
            before = load(half, at + j, half_width - j)
            gap = load(new, i * new.shape[1] + j, half_width - j) - before
            share = load(rows, _HALF_SHARES * pitch + j, SHORTS)
            store(half, at + j, _stepped(before, gap, share), half_width - j)


@kernel
def _average(
    first: int,
    last: int,
    judging: bool,
    planes: Planes,
    zero: int,
    light: int,
    luma: np.ndarray,
    half: np.ndarray,
    errors: np.ndarray,
    plan: Averaging,
    cells: np.ndarray,
    blended: np.ndarray,
    deviation: np.ndarray,
) -> None:
    """Blend each row of cells once the next is judged, while it is still in the cache.

    Where two bands meet, rows need each other's cells, so a later call without `judging` blends
    those.
    """
    pitch = shorts.pitch_for(luma.shape[2])
    rows = shorts.scratch(_ROWS * pitch)
    for i in range(first - 1, last):
        if judging and i + 1 < last:
            for plane in range(len(half) if light else 0):
                stack, side, black = (half, 2, NEUTRAL) if plane else (luma, CELL, zero)
                _relight(stack, plane, side * (i + 1), side, black, light)
            _compare_luma(planes[0], luma, i + 1, rows, pitch)
            for plane in range(1, len(half)):
                _compare_chroma(planes[plane], half, plane, i + 1, rows, (_SIZES + plane) * pitch)
            _judge(rows, pitch, zero, errors, i + 1, plan, cells)
        inner = (i > first or first == 0) and (i + 1 < last or last == len(blended))
        if i >= first and inner and not blended[i]:
            _weigh(cells, i, errors, plan, deviation, rows, pitch)
            for row in range(2 * i, min(2 * i + 2, half.shape[1])):
                _blend(planes, luma, half, row, rows, pitch)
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
        moves = (
            (history.luma, out.luma, down, right),
            (history.half, out.half, (down + odd) // 2, (right + odd) // 2),
        )

        def move(first: int, last: int) -> None:
            for each in moves[first:last]:
                _move(*each, None)

        self.device.run(move, len(moves), least=1 if history.error.size > 2 * _BAND else len(moves))
        _move(history.error, out.error, (down + 2) // CELL, (right + 2) // CELL, 1)

    def average(self, picture: Yuv, history: History[Array], plan: Averaging) -> Array:
        down, across = history.error.shape
        cells = self.device.empty((3, down, (across // SHORTS + 2) * SHORTS))
        deviation, blended = self.device.empty((down, across), np.int16), np.zeros(down, np.bool_)
        planes, zero = tuple(map(padded, picture.planes)), int(picture.black) * UNIT
        given = planes, zero, relighting(plan.light), *history, plan, cells, blended, deviation
        if self.device.run(_average, down, True, *given, least=_BAND // across + 2) > 1:
            _average(0, down, False, *given)
        return deviation
