"""From the denoised stacks to the bright picture."""

from typing import Any, final

import numpy as np

from rtenhance.backends.base import Group
from rtenhance.backends.cpu.device import CpuDevice
from rtenhance.backends.cpu.jit import f32, inline, kernel, padded
from rtenhance.backends.cpu.narrow import look_up_row
from rtenhance.backends.cpu.spatial import smooth_through
from rtenhance.media.frame import Array, Yuv
from rtenhance.ops.relight import LARGEST_DETAIL, SAME_LIGHT, STEPS, Lighting, RelightOps
from rtenhance.ops.temporal import UNIT

_BORDER = max(STEPS)
_TINY = 1e-6


@inline
def _repeat_edges(plane: np.ndarray) -> None:
    height, width = plane.shape
    for y in range(_BORDER, height - _BORDER):
        for x in range(_BORDER):
            plane[y, x], plane[y, width - 1 - x] = plane[y, _BORDER], plane[y, width - 1 - _BORDER]
    for y in range(_BORDER):
        for x in range(width):
            plane[y, x], plane[height - 1 - y, x] = (
                plane[_BORDER, x],
                plane[height - 1 - _BORDER, x],
            )


@kernel
def _illumination(small: np.ndarray, work: np.ndarray, out: np.ndarray) -> None:
    """The rows are short, so the bordered plane is taken as one long row.

    `work` has three planes; counting the 3 x 3 neighbours by it stops LLVM unrolling them.
    """
    height, width = small.shape
    stride = work.shape[2]
    start, size = _BORDER * (stride + 1), (height - 1) * stride + width
    flat = work.reshape(3, -1)
    here, sums, weights = flat[0, start:], flat[1], flat[2]
    for y in range(height):
        row = here[y * stride :]
        for x in range(width):
            row[x] = max(f32(small[y, x]) * f32(1 / UNIT), f32(0))
    for step in STEPS:
        _repeat_edges(work[0])
        for x in range(size):
            sums[x] = weights[x] = 0
        for k in range(len(work) ** 2):
            there = flat[0, start + ((k // 3 - 1) * stride + k % 3 - 1) * step :]
            for x in range(size):
                a, b = here[x], there[x]
                weight = max(f32(1) - abs(a - b) / (f32(SAME_LIGHT) * (a + b) + f32(1)), f32(0))
                sums[x] += weight * b
                weights[x] += weight
        for x in range(size):
            here[x] = sums[x] / weights[x]
    _repeat_edges(work[0])
    least, most = sums, weights
    for x in range(size):
        least[x] = most[x] = here[x]
    for k in range(len(work) ** 2):
        there = flat[0, start + (k // 3 - 1) * stride + k % 3 - 1 :]
        for x in range(size):
            least[x], most[x] = min(least[x], there[x]), max(most[x], there[x])
    for bound in range(len(out)):
        for y in range(height):
            row = flat[1 + bound, y * stride :]
            for x in range(width):
                out[bound, y, x] = row[x]


@inline
def _curve(luma: np.float32, plan: Lighting) -> np.float32:
    x = min(max(luma * plan.scale - plan.black, f32(0)), f32(1))
    lit, rest, steep = plan.gain * x, max(f32(1) - x, f32(_TINY)), plan.toe_gain * x
    bent = lit * (rest + plan.bend * (lit - rest))
    main = bent / (bent + rest * rest)
    return f32(main + plan.toe * (steep / (steep + rest) - main) + plan.straight * (x - main))


@inline
def _store(row: np.ndarray, x: int, code: np.float32, whole: bool) -> None:
    """`code` is from 0 to 255."""
    if whole:
        row[x] = np.int32(code + f32(0.5))
    else:
        row[x] = code


@inline
def _widen(small: np.ndarray, level: int, out: np.ndarray) -> None:
    """Linear interpolation; `out` begins half a small pixel left of the picture."""
    side = 1 << level
    each = f32(1 / side)
    for j in range(small.size + 1):
        left, right = small[max(j - 1, 0)], small[min(j, small.size - 1)]
        part = out[j * side :]
        for x in range(side):
            part[x] = left + (right - left) * each * (f32(np.int32(x)) + f32(0.5))


@kernel
def _contrast(
    first: int,
    last: int,
    half: np.ndarray,
    light: np.ndarray,
    level: int,
    amount: np.float32,
    gain: np.float32,
    out: np.ndarray,
) -> None:
    side, widened = 1 << level, -2
    rows = np.empty((2, 2, (light.shape[2] + 1) * side), np.float32)
    flattening, amount = (gain - f32(1)) / f32(255), f32(UNIT) * amount
    for y in range(first, last):
        below = (y + side // 2) >> level
        for i in range(max(below - 1, widened + 1), below + 1):
            for bound in range(len(light)):
                _widen(light[bound, min(max(i, 0), light.shape[1] - 1)], level, rows[i & 1, bound])
        widened = below
        share = f32(((y + side // 2) % side + 0.5) / side)
        upper, lower = rows[(below - 1) & 1], rows[below & 1]
        least0, most0 = upper[0, side // 2 :], upper[1, side // 2 :]
        least1, most1 = lower[0, side // 2 :], lower[1, side // 2 :]
        source, row = half[y], out[y]
        for x in range(source.size):
            value = f32(source[x]) * f32(1 / UNIT)
            least = least0[x] + share * (least1[x] - least0[x])
            base = min(max(value, least), most0[x] + share * (most1[x] - most0[x]))
            limit = f32(LARGEST_DETAIL) * base
            detail = min(max(value - base, -limit), limit)
            headroom = max(f32(1) - value * f32(1 / 255), f32(0))
            row[x] = source[x] + np.int32(
                amount * min(flattening * base, f32(1)) * headroom * detail
            )


@kernel
def _tabulate(plan: Lighting, black: np.float32, span: np.float32, table: np.ndarray) -> None:
    scale, whole = f32(1 / UNIT) / span, table.itemsize == 1
    for index in range(255 * UNIT + 1):
        _store(table, index, black + span * _curve(f32(np.int32(index)) * scale, plan), whole)
    table[255 * UNIT : 1 << 15] = table[255 * UNIT]
    table[1 << 15 :] = table[0]  # negative levels


@kernel
def _look_up(first: int, last: int, luma: np.ndarray, table: np.ndarray, out: np.ndarray) -> None:
    for y in range(first, last):
        look_up_row(luma[y], table, out[y])


@kernel
def _colours(
    first: int,
    last: int,
    chroma: np.ndarray,
    luma: np.ndarray,
    plan: Lighting,
    luma_span: np.float32,
    span: np.float32,
    red: np.float32,
    blue: np.float32,
    out: np.ndarray,
) -> None:
    one, tiny = f32(1), f32(_TINY)
    luma_scale, scale = f32(1 / UNIT) / luma_span, f32(1 / UNIT) / span
    per_grey, per_shadow = one / (plan.grey_below + tiny), one / (plan.shadow_below + tiny)
    per_cast = one / (plan.cast_u * plan.cast_u + plan.cast_v * plan.cast_v + tiny * tiny)
    for y in range(first, last):
        lumas, us, vs = luma[y], chroma[0, y], chroma[1, y]
        row_u, row_v = out[0, y], out[1, y]
        for x in range(lumas.size):
            before = min(max(f32(lumas[x]) * luma_scale, tiny), one)
            after = _curve(before, plan)
            u, v = f32(us[x]) * scale, f32(vs[x]) * scale
            square = u * u + v * v + tiny * tiny
            carried = min(before * per_grey, one)
            gain = plan.saturation * after * carried * carried * min(after * per_shadow, one)
            believed = max(square - plan.coring * plan.coring, f32(0))
            gain *= believed / (square * (before + plan.pedestal))
            along = min(max((u * plan.cast_u + v * plan.cast_v) * per_cast, f32(0)), before)
            u, v = u - plan.cast_u * along, v - plan.cast_v * along
            excess = max(max(red * v, blue * u), tiny)
            gain = span * min(gain, max((f32(1.1) - after) / excess, one))
            row_u[x] = min(max(f32(128) + gain * u, f32(0)), f32(255))
            row_v[x] = min(max(f32(128) + gain * v, f32(0)), f32(255))


@inline
def _doubled_row(codes: np.ndarray, y: int, work: np.ndarray, out: np.ndarray) -> None:
    """In 1/256 of a code, which fills 16 bits."""
    near, far = codes[y // 2], codes[min(max(y // 2 + y % 2 * 2 - 1, 0), len(codes) - 1)]
    for x in range(near.size):
        work[x + 1] = np.int32(f32(48) * near[x] + f32(16) * far[x] + f32(0.5))
    work[0], work[near.size + 1] = work[1], work[near.size]
    for x in range(near.size):
        out[2 * x] = 3 * work[x + 1] + work[x]
        out[2 * x + 1] = 3 * work[x + 1] + work[x + 2]


@kernel
def _write(first: int, last: int, codes: np.ndarray, width: int, out: np.ndarray) -> None:
    doubled, whole = codes.shape != (len(out), width), out.itemsize == 1
    rows = np.empty((2, 2 * codes.shape[1] + 2), np.uint16)
    work, wide = rows[0], rows[1]
    for y in range(first, last):
        row = out[y]
        if doubled:
            _doubled_row(codes, y, work, wide)
            for x in range(width):
                if whole:
                    row[x] = np.uint16(wide[x] + 128) >> 8
                else:
                    row[x] = f32(wide[x]) * f32(1 / 256)
        else:
            source = codes[y]
            for x in range(width):
                _store(row, x, source[x], whole)


def _narrow(plan: Lighting) -> Lighting:
    return Lighting._make(map(f32, plan))


@final
class Operations(Group[CpuDevice], RelightOps[np.ndarray]):
    def illumination(self, small: Array) -> Array:
        _, height, width = small.shape
        work = self.device.empty((3, height + 2 * _BORDER, width + 2 * _BORDER))
        out = self.device.empty((2, height, width))
        _illumination(small[0], work, out)
        return out

    def contrast(self, half: Array, light: Array, level: int, amount: float, gain: float) -> Array:
        out = self.device.empty(half.shape, np.int16)
        given = half[0], light, level, f32(amount), f32(gain), out[0]
        self.device.run(_contrast, half.shape[1], *given, least=128)
        return out

    def _table(self, plan: Lighting, out: Yuv) -> np.ndarray:
        table: np.ndarray = self.device.empty((1 << 16,), out.planes[0].dtype.type)
        _tabulate(_narrow(plan), f32(out.black), f32(out.luma_span), table)
        return table

    def luma(self, luma: Array, plan: Lighting, out: Yuv) -> None:
        plane = padded(out.planes[0])
        self.device.run(_look_up, len(plane), luma[0], self._table(plan, out), plane)

    def smooth_luma(self, smoothing: tuple[Any, ...], plan: Lighting, out: Yuv) -> None:
        smooth_through(self.device, smoothing, self._table(plan, out), padded(out.planes[0]))

    def chroma(self, chroma: Array, luma: Array, plan: Lighting, out: Yuv) -> None:
        spans = f32(out.luma_span), f32(out.chroma_span)
        matrix = [f32(2 - 2 * share) for share in out.matrix]
        codes = self.device.empty(chroma.shape)
        given = chroma, luma[0], _narrow(plan), *spans, *matrix, codes
        self.device.run(_colours, chroma.shape[1], *given, least=128)
        for values, plane in zip(codes, out.planes[1:], strict=True):
            self.device.run(_write, len(plane), values, plane.shape[1], padded(plane), least=256)
