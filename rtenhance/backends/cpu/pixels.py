"""How a kernel reads and writes RGB, whether the picture is `Rgb` or `Yuv`.

`coding` is None for `Rgb`, and Numba compiles only the version that applies. A kernel's loop is

    for y in rows_of(first, last, source):
        a, b, c = source_row(source, y, coding, chroma)
        p, q, r = target_row(target, y, coding, sums)
        for x in range(width):
            red, green, blue = decode(a[x], b[x], c[x], coding)
            p[x], q[x], r[x] = encode(red, green, blue, coding)
        finish_row(target, y, width, coding, sums)

so a pixel stays in registers from one picture to the other.
"""

from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np
from numba import types
from numba.extending import overload

from rtenhance.backends.colour_matrix import Coding, coding_of
from rtenhance.backends.cpu.device import CpuDevice
from rtenhance.backends.cpu.jit import f32, inline, padded
from rtenhance.backends.cpu.lanes import LANES, load, pitch_for, store, unzip
from rtenhance.media.frame import Picture, Yuv
from rtenhance.ops.colour import SHARES, Brightness

Helper: TypeAlias = Callable[..., Any]
Planes: TypeAlias = tuple[np.ndarray, ...]
Shares: TypeAlias = tuple[np.float32, ...]


def planes_of(picture: Picture) -> Planes:
    return tuple(padded(plane) for plane in picture.planes)


def layout_of(picture: Picture) -> tuple[int, Coding | None]:
    """A kernel's `width` and `coding`."""
    return picture.shape[1], coding_of(picture) if isinstance(picture, Yuv) else None


def shares_of(kind: Brightness) -> Shares:
    return tuple(map(f32, SHARES[kind]))


def repaint(
    device: CpuDevice, kernel: Callable[..., None], picture: Picture, out: Picture, *more: Any
) -> None:
    """Run `kernel(first, last, source, target, width, coding, *more)` over pairs of rows."""
    pairs = (picture.shape[0] + 1) // 2
    device.run(kernel, pairs, planes_of(picture), planes_of(out), *layout_of(out), *more, least=32)


@inline
def rows_of(first: int, last: int, planes: Planes) -> range:
    return range(2 * first, min(2 * last, planes[0].shape[0]))


@inline
def chroma_rows(width: int) -> np.ndarray:
    """Where `source_row` keeps U and V at full width, and after them the number of their row."""
    rows = np.empty((2, pitch_for(width + 2)), np.float32)
    rows[0, -1] = -1
    return rows


@inline
def chroma_sums(width: int) -> np.ndarray:
    """Where a pair of rows keeps its colour differences until `finish_row` averages them."""
    return np.empty((5, pitch_for(width + 2 * LANES)), np.float32)


@inline
def unit(value: Any) -> Any:
    """Clip to [0, 1]."""
    return min(max(value, f32(0)), f32(1))


def _unless_rgb(for_rgb: Helper) -> Callable[[Helper], Helper]:
    """Compile a helper for `Yuv`, with `for_rgb` in its place where `coding` is None."""

    def register(for_yuv: Helper) -> Helper:
        def choose(*arguments: Any) -> Helper:
            return for_rgb if types.none in arguments else for_yuv

        inlined: Any = inline(for_yuv)
        overload(for_yuv, jit_options=inlined.targetoptions, strict=False)(choose)
        return for_yuv

    return register


def _own_rows(planes: Planes, y: int, coding: None, scratch: Any) -> Planes:
    return planes[0][y], planes[1][y], planes[2][y]


@_unless_rgb(_own_rows)
def source_row(source: Planes, y: int, coding: Coding, chroma: np.ndarray) -> Planes:
    if chroma[0, -1] != y >> 1:
        chroma[0, -1] = y >> 1
        for side in range(2):
            codes, row = source[1 + side][y >> 1], chroma[side]
            for x in range(min(len(codes), (len(row) - 1) >> 1)):
                row[2 * x] = row[2 * x + 1] = f32(codes[x]) - f32(128)
    return source[0][y], chroma[0], chroma[1]


@_unless_rgb(lambda a, b, c, coding: (a, b, c))
def _unclipped(a: Any, u: Any, v: Any, coding: Coding) -> tuple[Any, Any, Any]:
    luma = (f32(a) - coding.black) * coding.per_luma
    green = luma + coding.green_per_u * u + coding.green_per_v * v
    return luma + coding.red_per_v * v, green, luma + coding.blue_per_u * u


@_unless_rgb(lambda a, b, c, coding: (a, b, c))
def decode(a: Any, b: Any, c: Any, coding: Coding) -> tuple[Any, Any, Any]:
    red, green, blue = _unclipped(a, b, c, coding)
    return unit(red), unit(green), unit(blue)


@_unless_rgb(_own_rows)
def target_row(target: Planes, y: int, coding: Coding, sums: np.ndarray) -> Planes:
    return target[0][y], sums[y & 1], sums[2 + (y & 1)]


@_unless_rgb(lambda r, g, b, coding: (r, g, b))
def _stored(red: Any, green: Any, blue: Any, coding: Coding) -> tuple[Any, Any, Any]:
    luma = coding.red_share * red + coding.green_share * green + coding.blue_share * blue
    return np.int32(luma * coding.luma_span + (coding.black + f32(0.5))), blue - luma, red - luma


@inline
def encode(red: Any, green: Any, blue: Any, coding: Coding | None) -> Any:
    """What to store for channels that are not negative; they are clipped at 1."""
    return _stored(min(red, f32(1)), min(green, f32(1)), min(blue, f32(1)), coding)


@inline
def multiply(a: Any, b: Any, c: Any, gain: Any, coding: Coding | None) -> Any:
    """Decode, apply a gain that is not negative, and encode. One limit does for both at white."""
    red, green, blue = _unclipped(a, b, c, coding)
    black, white = f32(0), min(gain, f32(1))
    red, green = min(max(red, black) * gain, white), min(max(green, black) * gain, white)
    return _stored(red, green, min(max(blue, black) * gain, white), coding)


@_unless_rgb(lambda target, y, width, coding, sums: None)
def finish_row(target: Planes, y: int, width: int, coding: Coding, sums: np.ndarray) -> None:
    if y & 1 == 0 and y + 1 < target[0].shape[0]:
        return
    for side in range(2):
        codes = target[1 + side][y >> 1]
        upper, lower = sums[2 * side], sums[2 * side + (y & 1)]
        upper[width], lower[width] = upper[width - 1], lower[width - 1]
        scale = f32(0.25) * (coding.v_per_red if side else coding.u_per_blue)
        totals = sums[4]
        for x in range(0, width, 2 * LANES):
            early = load(upper, x, LANES) + load(lower, x, LANES)
            even, odd = unzip(early, load(upper, x + LANES, LANES) + load(lower, x + LANES, LANES))
            store(totals, x >> 1, even + odd, LANES)
        for x in range((width + 1) >> 1):
            codes[x] = np.int32(min(totals[x] * scale + f32(128.5), f32(255)))


@inline
def brightness_row(
    source: Planes,
    y: int,
    coding: Coding | None,
    shares: Shares,
    chroma: np.ndarray,
    out: np.ndarray,
) -> None:
    a, b, c = source_row(source, y, coding, chroma)
    if shares[3]:
        for x in range(len(out)):
            red, green, blue = _unclipped(a[x], b[x], c[x], coding)
            out[x] = unit(max(max(red, green), blue))
    else:
        for x in range(len(out)):
            red, green, blue = decode(a[x], b[x], c[x], coding)
            out[x] = shares[0] * red + shares[1] * green + shares[2] * blue
