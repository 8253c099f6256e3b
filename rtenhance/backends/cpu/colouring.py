"""The kernel of `relight.colour`: local gain and colour, in float lanes."""

from typing import Any

import numpy as np

from rtenhance.backends.colour_matrix import Coding
from rtenhance.backends.cpu import shorts
from rtenhance.backends.cpu.jit import f32, inline, kernel
from rtenhance.backends.cpu.lanes import (
    LANES,
    least,
    load,
    most,
    pitch_for,
    scratch,
    spread,
    sqrt,
    store,
)
from rtenhance.backends.cpu.shorts import SHORTS
from rtenhance.backends.cpu.tone_curve import Terms, lit_by, terms_of
from rtenhance.ops.relight import (
    BRIGHTEST_DETAIL,
    DARKEST_DETAIL,
    DARKEST_LIGHT,
    DETAIL_ROOM,
    GAIN,
    MOST_GAIN,
    PALE,
    PALE_SHARE,
    TINY,
    VIVID,
    Colour,
    Lighting,
    LocalContrast,
)
from rtenhance.ops.temporal import NEUTRAL, UNIT, WHITEST

# Rows of scratch. Each step is a loop of its own, which keeps it within the registers. The last
# four hold the two planes of the illumination, at two of its rows.
_Y, _U, _V, _TOP, _LUMA, _PEAK, _LIT, _RAISED, _LIGHT = range(9)
_ROWS = _LIGHT + 4
_COUNTING = np.arange(LANES, dtype=np.float32)


@inline
def _widen_row(
    stack: np.ndarray, at: int, zero: float, scale: float, rows: np.ndarray, to: int
) -> None:
    width, offset = stack.shape[2], f32(-zero * scale)
    for x in range(0, width, SHORTS):
        first, second = shorts.widen(shorts.load(stack, at + x, width - x))
        store(rows, to + x, first * scale + offset, LANES)
        store(rows, to + x + LANES, second * scale + offset, LANES)


@inline
def _illumination(top: np.ndarray, coding: Coding, terms: Terms) -> np.ndarray:
    """One over the illumination, and the share that its knee takes."""
    _, height, width = top.shape
    out, pitch = np.empty((2, height, width), np.float32), pitch_for(width + SHORTS + 2)
    rows = scratch((height + 1) * pitch)
    for i in range(height):
        at = i * pitch
        _widen_row(top, i * width, coding.black * UNIT, coding.per_luma / UNIT, rows, at + 1)
        rows[at], rows[at + width + 1] = rows[at + 1], rows[at + width]
    for i in range(height):
        for x in range(0, width, LANES):
            total = squares = spread(0)
            for y in range(i - 1, i + 2):
                for column in range(3):
                    at = min(max(y, 0), height - 1) * pitch + x + column
                    luma = most(load(rows, at, LANES), DARKEST_LIGHT)
                    total, squares = total + luma, squares + luma * luma
            gained, bent = lit_by(squares / total, terms)
            store(out, i * width + x, total / squares, width - x)
            store(out, (height + i) * width + x, 1 - bent / gained, width - x)
    return out


@inline
def _enlarge_row(
    light: np.ndarray, i: int, side: int, width: int, rows: np.ndarray, pitch: int
) -> None:
    """Interpolate a row of both planes as a sum of ramps, which needs no gather."""
    _, height, count = light.shape
    row, per_side = min(max(i, 0), height - 1), 1 / side
    steps = load(_COUNTING, 0, LANES) * per_side
    for plane in range(len(light)):
        for x in range(0, width, LANES):
            start = (x + 0.5) * per_side - 0.5
            first = min(max(int(start), 0), count - 1)
            values = spread(light[plane, row, first])
            for j in range(first, min(int(start + LANES * per_side) + 1, count - 1)):
                ramp = least(most(steps + (start - j), 0), 1)
                values += ramp * (light[plane, row, j + 1] - light[plane, row, j])
            store(rows, (_LIGHT + 2 * plane + (i & 1)) * pitch + x, values, LANES)


@inline
def _root(level: Any, twice_toe: np.float32) -> Any:
    level = most(level, TINY)
    return sqrt(level * (level + twice_toe))


@inline
def _mix_channels(rows: np.ndarray, pitch: int, width: int, colour: Colour, coding: Coding) -> None:
    """From Y, U and V to the luma, blue, red and largest channel of the root of linear light."""
    red_per_v, blue_per_u = f32(2 - 2 * coding.red_share), f32(2 - 2 * coding.blue_share)
    per_red, per_blue = (
        coding.red_share / coding.green_share,
        coding.blue_share / coding.green_share,
    )
    fade, toe = f32(colour.fade**4 + 1e-30), f32(2 * colour.toe)
    for x in range(0, width, LANES):
        y = most(load(rows, _Y * pitch + x, LANES), 0)
        u, v = load(rows, _U * pitch + x, LANES), load(rows, _V * pitch + x, LANES)
        signal = y * y + 2 * (u * u + v * v)
        believed = signal * signal / (signal * signal + fade)
        red, blue = red_per_v * v * believed, blue_per_u * u * believed
        red, green, blue = y + red, y - per_red * red - per_blue * blue, y + blue
        store(rows, _TOP * pitch + x, most(most(red, green), blue), LANES)
        red, green, blue = _root(red, toe), _root(green, toe), _root(blue, toe)
        luma = coding.red_share * red + coding.green_share * green + coding.blue_share * blue
        store(rows, _LUMA * pitch + x, luma, LANES)
        store(rows, _U * pitch + x, blue, LANES)
        store(rows, _V * pitch + x, red, LANES)
        store(rows, _PEAK * pitch + x, most(most(red, green), blue), LANES)


@inline
def _between(rows: np.ndarray, at: int, pitch: int, odd_share: np.float32) -> Any:
    even = load(rows, at, LANES)
    return even + odd_share * (load(rows, at + pitch, LANES) - even)


@inline
def _light(
    rows: np.ndarray,
    pitch: int,
    width: int,
    odd_share: np.float32,
    plan: LocalContrast,
    terms: Terms,
) -> None:
    """Luma after the curve, and after local contrast too."""
    for x in range(0, width, LANES):
        y = most(load(rows, _Y * pitch + x, LANES), TINY)
        gained, lit = lit_by(y, terms)
        store(rows, _LIT * pitch + x, lit, LANES)
        store(rows, _RAISED * pitch + x, plan.flattened * (1 - lit / gained), LANES)
    for x in range(0, width, LANES):
        y, lit = load(rows, _Y * pitch + x, LANES), load(rows, _LIT * pitch + x, LANES)
        detail = y * _between(rows, _LIGHT * pitch + x, pitch, odd_share) - 1
        detail = least(most(detail, DARKEST_DETAIL), BRIGHTEST_DETAIL)
        lost = _between(rows, (_LIGHT + 2) * pitch + x, pitch, odd_share)
        amount = plan.everywhere + lost * load(rows, _RAISED * pitch + x, LANES)
        raised = least(most(lit - plan.pivot, 0) * amount * detail, DETAIL_ROOM - DETAIL_ROOM * lit)
        store(rows, _RAISED * pitch + x, lit + raised, LANES)


@inline
def _saturate(rows: np.ndarray, pitch: int, width: int, colour: Colour, coding: Coding) -> None:
    """To the local gain, U and V, in the result's units."""
    per_blue, per_red = f32(coding.u_per_blue * UNIT), f32(coding.v_per_red * UNIT)
    for x in range(0, width, LANES):
        y, lit = load(rows, _Y * pitch + x, LANES), load(rows, _LIT * pitch + x, LANES)
        luma, peak = load(rows, _LUMA * pitch + x, LANES), load(rows, _PEAK * pitch + x, LANES)
        too_vivid = most(lit * peak - most(lit, VIVID) * luma, 0)
        grey = _root(y, f32(2 * colour.toe))
        result = load(rows, _RAISED * pitch + x, LANES) * luma * least(luma, grey)
        result = most(result / (grey * (luma + colour.protection * too_vivid)), y)
        store(rows, _Y * pitch + x, least(result / lit - 1, MOST_GAIN) * GAIN, LANES)

        top = load(rows, _TOP * pitch + x, LANES)
        room = most(most(most(PALE_SHARE + (1 - PALE_SHARE) * top, top), PALE) - result, 0)
        scale = least(most(result, 0) * colour.saturation / luma, room / most(peak - luma, TINY))
        u = (load(rows, _U * pitch + x, LANES) - luma) * scale * per_blue + NEUTRAL
        v = (load(rows, _V * pitch + x, LANES) - luma) * scale * per_red + NEUTRAL
        store(rows, _U * pitch + x, least(most(u, 0), WHITEST), LANES)
        store(rows, _V * pitch + x, least(most(v, 0), WHITEST), LANES)


@kernel
def colour_rows(
    first: int,
    last: int,
    stack: np.ndarray,
    top: np.ndarray,
    side: int,
    plan: Lighting,
    coding: Coding,
    out: np.ndarray,
) -> None:
    count, height, width = stack.shape
    pitch, terms = pitch_for(width + SHORTS), terms_of(plan.curve, plan.black.light)
    rows, light = scratch(_ROWS * pitch), _illumination(top, coding, terms)
    per_chroma = coding.red_per_v / (2 - 2 * coding.red_share) / UNIT
    zeros = NEUTRAL + plan.black.u / per_chroma, NEUTRAL + plan.black.v / per_chroma
    enlarged = (2 * first + 1 - side) // (2 * side) - 1
    for i in range(first, last):
        upper, beyond = divmod(2 * i + 1 - side, 2 * side)
        while enlarged <= upper:
            enlarged += 1
            _enlarge_row(light, enlarged, side, width, rows, pitch)
        for plane in range(count):
            zero = zeros[plane - 1] if plane else coding.black * UNIT
            scale = per_chroma if plane else coding.per_luma / UNIT
            _widen_row(stack, (plane * height + i) * width, zero, scale, rows, plane * pitch)
        _mix_channels(rows, pitch, width, plan.colour, coding)
        odd_share = f32(abs((upper & 1) - beyond / (2 * side)))
        _light(rows, pitch, width, odd_share, plan.contrast, terms)
        _saturate(rows, pitch, width, plan.colour, coding)
        for plane in range(count):
            for x in range(0, width, SHORTS):
                at = plane * pitch + x
                values = shorts.narrow(load(rows, at, LANES), load(rows, at + LANES, LANES))
                shorts.store(out, (plane * height + i) * width + x, values, width - x)
