"""From the denoised planes to the bright picture. Each luma pixel looks its lift up in a table."""

from typing import Any, final

import numpy as np

from rtenhance.backends.base import Group
from rtenhance.backends.colour_matrix import coding_of
from rtenhance.backends.cpu import lanes, shorts, spatial
from rtenhance.backends.cpu.colouring import colour_rows
from rtenhance.backends.cpu.device import CpuDevice
from rtenhance.backends.cpu.jit import inline, kernel, padded
from rtenhance.backends.cpu.lanes import LANES
from rtenhance.backends.cpu.shorts import SHORTS, high_product, interleave, load, store, store_pair
from rtenhance.backends.cpu.tone_curve import Terms, lit_by, terms_of
from rtenhance.media.frame import Array, Yuv
from rtenhance.ops.relight import Lighting, RelightOps, ToneCurve
from rtenhance.ops.spatial import Smoothing
from rtenhance.ops.temporal import UNIT

# Rows of scratch, after those of `spatial`: lifts, a row of `colour`, and two of it enlarged.
_LIFTS, _SOURCE, _ENLARGED, _, _ROWS = range(spatial.ROWS, spatial.ROWS + 5)
_ENTRIES = 256 * UNIT
_COUNTING = np.arange(LANES, dtype=np.float32)
_COLOUR_BAND = 25_000  # samples that are worth a thread


@inline
def _lifts(start: int, zero: int, span: int, terms: Terms) -> Any:
    luma = lanes.most(lanes.load(_COUNTING, 0, LANES) + (start - zero), 0) * (1 / span)
    return (lit_by(luma, terms)[1] - luma) * span


@inline
def _extend_table(
    table: np.ndarray, start: int, end: int, zero: int, span: int, terms: Terms
) -> None:
    for at in range(start, end, SHORTS):
        lifts = shorts.narrow(_lifts(at, zero, span, terms), _lifts(at + LANES, zero, span, terms))
        store(table, at, lifts, SHORTS)


@inline
def _enlarge_row(
    colour: np.ndarray, plane: int, i: int, side: int, rows: np.ndarray, pitch: int
) -> None:
    """Row `i`, two or four times as long, in the row of scratch that its parity gives."""
    _, height, width = colour.shape
    source, work = (plane * height + min(max(i, 0), height - 1)) * width, _SOURCE * pitch + SHORTS
    for x in range(0, width, SHORTS):
        store(rows, work + x, load(colour, source + x, width - x), SHORTS)
    rows[work - 1], rows[work + width] = rows[work], rows[work + width - 1]
    for x in range(0, width, SHORTS):
        own, at = load(rows, work + x, SHORTS), (_ENLARGED + (i & 1)) * pitch + side * x
        before = load(rows, work + x - 1, SHORTS) - own
        after = load(rows, work + x + 1, SHORTS) - own
        if side == 2:
            store_pair(rows, at, interleave(own + (before + 2 >> 2), own + (after + 2 >> 2)))
            continue
        before, after = before + 4 >> 3, after + 4 >> 3
        even = interleave(own + before * 3, own + after)
        odd = interleave(own + before, own + after * 3)
        store_pair(rows, at, interleave(even[0], odd[0]))
        store_pair(rows, at + 2 * SHORTS, interleave(even[1], odd[1]))


@inline
def _rows_around(
    colour: np.ndarray, plane: int, y: int, is_first: bool, side: int, rows: np.ndarray, pitch: int
) -> tuple[int, int, int]:
    """Where the enlarged rows nearer and further from `y` are, and the latter's share."""
    upper, beyond = divmod(2 * y + 1 - side, 2 * side)
    if is_first or beyond == 1:
        for i in range(upper + 1 - is_first, upper + 2):
            _enlarge_row(colour, plane, i, side, rows, pitch)
    near, share = upper + (beyond > side) & 1, (side - abs(side - beyond)) * 32768 // side
    return (_ENLARGED + near) * pitch, (_ENLARGED + 1 - near) * pitch, share


@inline
def _between(rows: np.ndarray, near: int, far: int, share: int) -> Any:
    own = load(rows, near, SHORTS)
    return own + high_product(load(rows, far, SHORTS) - own, share)


@inline
def _look_up(table: np.ndarray, rows: np.ndarray, pitch: int, width: int) -> None:
    """Stores are the bottleneck, so four lifts share one."""
    levels = rows[spatial.RESULT * pitch :].view(np.uint16)
    fours = rows[_LIFTS * pitch : (_LIFTS + 1) * pitch].view(np.uint64)
    entries = table.view(np.uint16)
    for x in range(np.uint64((width + 3) // 4)):
        a, b = np.uint64(entries[levels[4 * x]]), np.uint64(entries[levels[4 * x + 1]])
        c, d = np.uint64(entries[levels[4 * x + 2]]), np.uint64(entries[levels[4 * x + 3]])
        fours[x] = a | b << np.uint64(16) | c << np.uint64(32) | d << np.uint64(48)


@kernel
def _write(
    first: int,
    last: int,
    finest: Smoothing[Array],
    colour: np.ndarray,
    side: int,
    curve: ToneCurve,
    black: float,
    zero: int,
    span: int,
    out: tuple[np.ndarray, np.ndarray, np.ndarray],
) -> None:
    """`first` and `last` count pairs of rows."""
    _, height, width = finest.stack.shape
    pitch, table, luma = shorts.pitch_for(width), shorts.scratch(_ENTRIES), out[0]
    rows, result = shorts.scratch(_ROWS * pitch), spatial.RESULT * pitch
    _extend_table(table, 0, _ENTRIES, zero, span, terms_of(curve, black))
    for y in range(2 * first, min(2 * last, height)):
        spatial.smooth_row(finest, 0, y, y == 2 * first, rows, pitch)
        near, far, share = _rows_around(colour, 0, y, y == 2 * first, side, rows, pitch)
        for x in range(0, width, SHORTS):
            levels = shorts.within(load(rows, result + x, SHORTS), zero, _ENTRIES - 1)
            store(rows, result + x, levels, SHORTS)
        _look_up(table, rows, pitch, width)
        for x in range(0, width, SHORTS):
            before, lift = load(rows, result + x, SHORTS), load(rows, _LIFTS * pitch + x, SHORTS)
            lit, gain = before + lift - zero, _between(rows, near + x, far + x, share)
            change = shorts.least(high_product(lit * 2, gain) * 2, shorts.excess(span, lit) >> 1)
            store(luma, y * luma.shape[1] + x, before + shorts.most(lift + change, 0), width - x)
    half_width = (width + 1) // 2
    for plane in range(1, len(colour)):
        codes = out[plane]
        for i in range(first, last):
            near = far = share = 0
            if side > 2:
                near, far, share = _rows_around(colour, plane, i, i == first, 2, rows, pitch)
            for x in range(0, half_width, SHORTS):
                if side > 2:
                    values = _between(rows, near + x, far + x, share)
                else:
                    at = (plane * colour.shape[1] + i) * half_width + x
                    values = load(colour, at, half_width - x)
                store(codes, i * codes.shape[1] + x, values, half_width - x)


@final
class Operations(Group[CpuDevice], RelightOps[np.ndarray]):
    def colour(self, stack: Array, top: Array, gap: int, plan: Lighting, out: Yuv) -> Array:
        _, height, width = stack.shape
        result = self.device.empty(stack.shape, np.int16)
        given = stack, top, 1 << gap, plan, coding_of(out), result
        self.device.run(colour_rows, height, *given, least=_COLOUR_BAND // width + 1)
        return result

    def write(
        self, finest: Smoothing[Array], colour: Array, level: int, plan: Lighting, out: Yuv
    ) -> None:
        (height, width), planes = out.shape, tuple(map(padded, out.planes))
        codes = int(out.black) * UNIT, int(out.luma_span) * UNIT
        given = finest, colour, 1 << level, plan.curve, plan.black.light, *codes, planes
        self.device.run(_write, (height + 1) // 2, *given, least=spatial.BAND // (8 * width) + 1)
