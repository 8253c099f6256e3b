"""Averaging over space, in 16-bit lanes.

What flows between two neighbours is worked out once, for the upper or left one. A sample takes what
flows in from the right and from below, and gives back what the samples before it took.
"""

from typing import Any, final

import numpy as np

from rtenhance.backends.base import Group
from rtenhance.backends.cpu import shorts
from rtenhance.backends.cpu.device import CpuDevice
from rtenhance.backends.cpu.jit import inline, kernel
from rtenhance.backends.cpu.shorts import (
    SHORTS,
    absolute,
    excess,
    high_product,
    interleave,
    load,
    store,
    store_pair,
    within,
)
from rtenhance.media.frame import Array
from rtenhance.ops.spatial import MOST_CHANGE, PULL, Smoothing, SpatialOps

# Rows of scratch: the result; the samples; what flows across; what flowed up into the row above;
# the thresholds; the change above; and two rows of that change, doubled along the row.
RESULT, _SAMPLES, _ACROSS, _UP, _THRESHOLDS, _CHANGE, _DOUBLED, _, ROWS = range(9)
BAND = 300_000  # samples that are worth a thread


@kernel
def _halve(first: int, last: int, stack: np.ndarray, out: np.ndarray) -> None:
    (count, height, width), (_, half_height, half_width) = stack.shape, out.shape
    for plane in range(count):
        for i in range(first, last):
            upper, lower = 2 * i, min(2 * i + 1, height - 1)
            a, b = (plane * height + upper) * width, (plane * height + lower) * width
            at = (plane * half_height + i) * half_width
            for x in range(0, width, 2 * SHORTS):
                left, rest = width - x, width - x - SHORTS
                means = shorts.quartered_pairs(
                    load(stack, a + x, left) + load(stack, b + x, left),
                    load(stack, a + x + SHORTS, rest) + load(stack, b + x + SHORTS, rest),
                )
                store(out, at + x // 2, means, half_width - x // 2)
            if width % 2:
                out[plane, i, -1] = (stack[plane, upper, -1] + stack[plane, lower, -1] + 1) >> 1


@inline
def _double_change(job: Smoothing[Array], plane: int, i: int, rows: np.ndarray, pitch: int) -> None:
    """Four times row `i` of the change above, in the row of scratch that its parity gives."""
    (_, height, stride), width = job.above.shape, (job.stack.shape[2] + 1) // 2
    source, work = (plane * height + min(max(i, 0), height - 1)) * stride, _CHANGE * pitch + SHORTS
    for x in range(0, width, SHORTS):
        after = load(job.smooth_above, source + x, width - x)
        change = after - load(job.above, source + x, width - x)
        store(rows, work + x, within(change, -MOST_CHANGE, MOST_CHANGE), SHORTS)
    rows[work - 1], rows[work + width] = rows[work], rows[work + width - 1]
    for x in range(0, width, SHORTS):
        own = load(rows, work + x, SHORTS) * 3 + 2
        before, after = load(rows, work + x - 1, SHORTS), load(rows, work + x + 1, SHORTS)
        doubled = interleave(own + before, own + after)
        store_pair(rows, (_DOUBLED + (i & 1)) * pitch + 2 * x, doubled)


@inline
def _spread_thresholds(
    job: Smoothing[Array], i: int, threshold: int, rows: np.ndarray, at: int
) -> None:
    cells, level = job.deviation, job.level
    count = cells.shape[1]
    if level > 2:
        for x in range(job.stack.shape[2]):
            rows[at + x] = cells[i, np.uint64(x << level - 2)] * threshold >> 16
        return
    for j in range(0, count, SHORTS):
        values = high_product(load(cells, i * count + j, count - j), threshold)
        pair = interleave(values, values)
        if level == 2:
            store(rows, at + j, values, SHORTS)
        elif level == 1:
            store_pair(rows, at + 2 * j, pair)
        else:
            store_pair(rows, at + 4 * j, interleave(pair[0], pair[0]))
            store_pair(rows, at + 4 * j + 2 * SHORTS, interleave(pair[1], pair[1]))


@inline
def _corrected(stack: np.ndarray, plane: int, y: int, x: int, rows: np.ndarray, pitch: int) -> Any:
    _, height, width = stack.shape
    near = load(rows, (_DOUBLED + (y >> 1 & 1)) * pitch + x, SHORTS)
    far = load(rows, (_DOUBLED + 1 - (y >> 1 & 1)) * pitch + x, SHORTS)
    return load(stack, (plane * height + y) * width + x, width - x) + (near * 3 + far >> 4)


@inline
def _flow(gap: Any, threshold: Any) -> Any:
    room = excess(threshold, absolute(gap))
    return within(gap, 0 - room, room)


@inline
def _guided(threshold: Any, luma_gap: Any, guide: int) -> Any:
    return excess(threshold, high_product(shorts.least(absolute(luma_gap), 8191) * 4, guide))


@inline
def _pull_row(job: Smoothing[Array], plane: int, y: int, rows: np.ndarray, pitch: int) -> None:
    """Smooth row `y`, and leave the next among the samples."""
    stack, guide = job.stack, job.edges.guide
    _, height, width = stack.shape
    below, samples, flows = min(y + 1, height - 1), _SAMPLES * pitch, _ACROSS * pitch + SHORTS
    for x in range(0, width, SHORTS):
        own, under = (
            load(rows, samples + x, SHORTS),
            _corrected(stack, plane, below, x, rows, pitch),
        )
        across = down = load(rows, _THRESHOLDS * pitch + x, SHORTS)
        if plane:
            at, left = max(y, 0) * width + x, width - x
            luma = load(stack, at, left)
            across = _guided(across, load(stack, at + 1, left) - luma, guide)
            down = _guided(down, load(stack, below * width + x, left) - luma, guide)
        across = _flow(load(rows, samples + x + 1, SHORTS) - own, across)
        down = _flow(under - own, down)
        net = across + down - load(rows, _UP * pitch + x, SHORTS)
        store(rows, RESULT * pitch + x, own, SHORTS)
        store(rows, samples + x, under, SHORTS)
        store(rows, flows + x, across, SHORTS)
        store(rows, _UP * pitch + x, down, SHORTS)
        store(rows, _CHANGE * pitch + x, net, SHORTS)
    rows[samples + width], rows[flows - 1] = rows[samples + width - 1], 0
    for x in range(0, width, SHORTS):
        net = load(rows, _CHANGE * pitch + x, SHORTS) - load(rows, flows + x - 1, SHORTS)
        step = high_product(net, 2 * PULL) + 1 >> 1
        store(rows, RESULT * pitch + x, load(rows, RESULT * pitch + x, SHORTS) + step, SHORTS)


@inline
def smooth_row(
    job: Smoothing[Array], plane: int, y: int, is_first: bool, rows: np.ndarray, pitch: int
) -> None:
    """Put row `y` in the RESULT row of scratch. After the first, rows must come in order."""
    stack, level = job.stack, job.level
    _, height, width = stack.shape
    threshold = job.edges.chroma if plane else job.edges.luma
    lead = 1 if threshold else 0
    # Two rows earlier: one fills the scratch, and the next finds what flows up.
    start = max(y - 2 * lead, -lead) if is_first else y
    for row in range(start, y + 1):
        ahead, fresh = row + lead, is_first and row == start
        if fresh or (ahead & 1 and ahead < height):
            for i in range((ahead + 1 >> 1) - fresh, (ahead + 3) >> 1):
                _double_change(job, plane, i, rows, pitch)
        if not threshold:
            for x in range(0, width, SHORTS):
                store(rows, RESULT * pitch + x, _corrected(stack, plane, y, x, rows, pitch), SHORTS)
            continue
        if fresh or (row << level) % 4 == 0:
            cells = max(row, 0) << level >> 2
            _spread_thresholds(job, cells, 0 if row < 0 else threshold, rows, _THRESHOLDS * pitch)
        _pull_row(job, plane, row, rows, pitch)


@kernel
def _smooth(first: int, last: int, job: Smoothing[Array], out: np.ndarray) -> None:
    count, height, width = out.shape
    pitch = shorts.pitch_for(width)
    rows = shorts.scratch(ROWS * pitch)
    for plane in range(count):
        for y in range(first, last):
            smooth_row(job, plane, y, y == first, rows, pitch)
            for x in range(0, width, SHORTS):
                samples = load(rows, RESULT * pitch + x, SHORTS)
                store(out, (plane * height + y) * width + x, samples, width - x)


@final
class Operations(Group[CpuDevice], SpatialOps[np.ndarray]):
    def halve(self, stack: Array) -> Array:
        count, height, width = stack.shape
        out = self.device.empty((count, (height + 1) // 2, (width + 1) // 2), np.int16)
        self.device.run(_halve, (height + 1) // 2, stack, out, least=BAND // (count * width) + 1)
        return out

    def smooth(self, job: Smoothing[Array]) -> Array:
        count, height, width = job.stack.shape
        out = self.device.empty((count, height, width), np.int16)
        self.device.run(_smooth, height, job, out, least=BAND // (3 * count * width) + 1)
        return out
