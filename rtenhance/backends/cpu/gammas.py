"""LATIDRA in one pass over the picture, with the rows that the sharpening needs kept in a ring.

The two corrected lightnesses are sharpened side by side as 16-bit numbers, which halves that work.
"""

from typing import Any, final

import numpy as np

from rtenhance.backends.base import Group
from rtenhance.backends.colour_matrix import Coding
from rtenhance.backends.cpu import pixels as px
from rtenhance.backends.cpu.blur import mirror_ends, mirrored
from rtenhance.backends.cpu.cubics import bell, exp2, log2, one_less_tanh, root
from rtenhance.backends.cpu.device import CpuDevice
from rtenhance.backends.cpu.jit import f32, inline, kernel
from rtenhance.backends.cpu.pixels import Planes, Shares
from rtenhance.media.frame import Picture
from rtenhance.ops.colour import EPSILON
from rtenhance.ops.gammas import Gammas, GammasOps, sharpening_taps

u16 = np.uint16

_FINE, _COARSE = (tuple(u16(round(tap * 65536)) for tap in taps) for taps in sharpening_taps())
_RADIUS = len(_COARSE) - 1
_RING = 2 * _RADIUS + 1
_WHITE = 1 << 14  # sharpening can nearly double a value, or make it negative
_STEPS = 1 << 14  # of the table of corrected lightness, which is indexed by a square root
_BIAS = 3  # every product is rounded down, and the coarse blur has six more than the fine one


@inline
def _times(a: Any, b: Any, tap: Any) -> Any:
    """`(a + b) × tap / 65536`. Numba widens every result; narrowed again, this stays in 16 bits."""
    return u16(np.uint32(np.uint32(u16(a + b)) * np.uint32(tap)) >> 16)


@inline
def _sharpen_row(ring: np.ndarray, y: int, lines: np.ndarray, out: np.ndarray) -> None:
    """Row `y` plus its difference of Gaussians. `ring[y % _RING]` holds row `y`, as pairs."""
    rows, size = ring.view(u16), len(out)
    a, b = rows[(y - 1) % _RING], rows[(y - 2) % _RING]
    c, d = rows[(y - 3) % _RING], rows[(y - 4) % _RING]
    e, f = rows[(y + 1) % _RING], rows[(y + 2) % _RING]
    g, h = rows[(y + 3) % _RING], rows[(y + 4) % _RING]
    own, fine, coarse = rows[y % _RING], lines[0].view(u16), lines[1].view(u16)
    for x in range(size):
        fine[x + 8] = _times(own[x], 0, _FINE[0]) + _times(a[x], e[x], _FINE[1])
        total = _times(own[x], 0, _COARSE[0]) + _times(a[x], e[x], _COARSE[1])
        total += _times(b[x], f[x], _COARSE[2]) + _times(c[x], g[x], _COARSE[3])
        coarse[x + 8] = total + _times(d[x], h[x], _COARSE[4])
    mirror_ends(lines[0], _RADIUS, size // 2)
    mirror_ends(lines[1], _RADIUS, size // 2)
    for x in range(size):
        near = _times(fine[x + 8], 0, _FINE[0]) + _times(fine[x + 6], fine[x + 10], _FINE[1])
        wide = _times(coarse[x + 8], 0, _COARSE[0])
        wide += _times(coarse[x + 6], coarse[x + 10], _COARSE[1])
        wide += _times(coarse[x + 4], coarse[x + 12], _COARSE[2])
        wide += _times(coarse[x + 2], coarse[x + 14], _COARSE[3])
        wide += _times(coarse[x], coarse[x + 16], _COARSE[4])
        out[x] = own[x] + near - wide - u16(_BIAS)


@inline
def _corrections(dark: np.float32, bright: np.float32) -> np.ndarray:
    """Each lightness to the power of both gammas, as two 16-bit numbers in one int32."""
    table = np.empty(_STEPS + 1, np.int32)
    for index in range(_STEPS + 1):
        stops = f32(2) * log2(f32(np.int32(index)) * f32(1 / _STEPS))
        low = np.int32(exp2(dark * stops) * f32(_WHITE) + f32(0.5))
        table[index] = low | np.int32(exp2(bright * stops) * f32(_WHITE) + f32(0.5)) << 16
    return table


@kernel
def _enhance(
    first: int,
    last: int,
    source: Planes,
    target: Planes,
    width: int,
    coding: Coding | None,
    shares: Shares,
    settings: Shares,
) -> None:
    peak, dark, bright = settings
    per_peak, least, height = f32(_STEPS**2) / peak, f32(EPSILON) * peak, len(source[0])
    chroma, sums = px.chroma_rows(width), px.chroma_sums(width)
    table, entries = _corrections(dark, bright), np.empty(width, np.uint32)
    # Recent rows of each channel over the lightness, and of the entries of the table.
    ratios, ring = np.empty((_RADIUS + 1, 3, width), f32), np.empty((_RING, width), np.int32)
    lines, sharp = np.empty((2, width + 2 * _RADIUS), np.int32), np.empty(width, np.int32)
    level, saturation = np.empty(width, f32), np.empty(width, f32)
    for newest in range(2 * first - _RADIUS, min(2 * last, height) + _RADIUS):
        a, b, c = px.source_row(source, mirrored(newest, height), coding, chroma)
        slot, pairs = newest % (_RADIUS + 1), ring[newest % _RING]
        reds, greens, blues = ratios[slot, 0], ratios[slot, 1], ratios[slot, 2]
        for x in range(width):
            red, green, blue = px.decode(a[x], b[x], c[x], coding)
            lightness = shares[0] * red + shares[1] * green + shares[2] * blue
            scale = f32(1) / (lightness + least)
            offset = least * scale
            reds[x], greens[x] = red * scale + offset, green * scale + offset
            blues[x] = blue * scale + offset
            entries[x] = np.int32(min(np.sqrt(lightness * per_peak) + f32(0.5), f32(_STEPS)))
        for x in range(width):
            pairs[x] = table[entries[x]]
        y = newest - _RADIUS
        if y < 2 * first:
            continue

        _sharpen_row(ring, y, lines, sharp.view(u16))
        pairs = ring[y % _RING]
        for x in range(width):
            plain = f32(pairs[x]) * f32(1 / (_WHITE << 16))  # the low half is too small to show
            for_dark, for_bright = f32(np.int32(sharp[x] << 16)), f32(sharp[x])
            fused = (for_bright + bell(plain) * (for_dark - for_bright)) * f32(1 / (_WHITE << 16))
            level[x], saturation[x] = max(fused, f32(0)), one_less_tanh(plain)
        slot = y % (_RADIUS + 1)
        for channel in range(3):
            row = ratios[slot, channel]
            for x in range(width):
                row[x] = level[x] * root(row[x], saturation[x])
        reds, greens, blues = ratios[slot, 0], ratios[slot, 1], ratios[slot, 2]
        p, q, r = px.target_row(target, y, coding, sums)
        for x in range(width):
            p[x], q[x], r[x] = px.encode(reds[x], greens[x], blues[x], coding)
        px.finish_row(target, y, width, coding, sums)


@final
class Operations(Group[CpuDevice], GammasOps):
    def enhance(self, picture: Picture, gammas: Gammas, out: Picture) -> None:
        settings = f32(gammas.peak), f32(gammas.dark), f32(gammas.bright)
        px.repaint(self.device, _enhance, picture, out, px.shares_of(gammas.kind), settings)
