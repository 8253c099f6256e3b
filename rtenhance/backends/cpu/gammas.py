"""LATIDRA's two passes.

Each row goes through several short loops: a long chain of logarithms and powers in one loop would
spill its registers and wait on its own results.
"""

from typing import final

import numpy as np

from rtenhance.backends.base import Group
from rtenhance.backends.colour_matrix import Coding
from rtenhance.backends.cpu import pixels as px
from rtenhance.backends.cpu.blur import mirror_ends, mirrored
from rtenhance.backends.cpu.cubics import bell, exp2, log2, one_less_tanh
from rtenhance.backends.cpu.device import CpuDevice
from rtenhance.backends.cpu.jit import f32, inline, kernel
from rtenhance.backends.cpu.pixels import Planes, Shares
from rtenhance.media.frame import Picture
from rtenhance.ops.colour import EPSILON
from rtenhance.ops.gammas import Gammas, GammasOps, sharpening_taps

_FINE, _COARSE = sharpening_taps()
_REACH = len(_COARSE) - 1
_RING = 2 * _REACH + 1


@inline
def _sharpen_row(ring: np.ndarray, y: int, lines: np.ndarray, out: np.ndarray) -> None:
    """Row `y` plus its difference of Gaussians. `ring[y % _RING]` holds row `y`."""
    width, own = len(out), ring[y % _RING]
    a, b, c, d = (
        ring[(y - 1) % _RING],
        ring[(y - 2) % _RING],
        ring[(y - 3) % _RING],
        ring[(y - 4) % _RING],
    )
    e, f, g, h = (
        ring[(y + 1) % _RING],
        ring[(y + 2) % _RING],
        ring[(y + 3) % _RING],
        ring[(y + 4) % _RING],
    )
    fine, coarse = lines[0], lines[1]
    for x in range(width):
        centre, near = own[x], a[x] + e[x]
        far = _COARSE[2] * (b[x] + f[x]) + _COARSE[3] * (c[x] + g[x]) + _COARSE[4] * (d[x] + h[x])
        fine[x + _REACH] = _FINE[0] * centre + _FINE[1] * near
        coarse[x + _REACH] = _COARSE[0] * centre + _COARSE[1] * near + far
    mirror_ends(fine, _REACH, width)
    mirror_ends(coarse, _REACH, width)
    for x in range(width):
        detail = _FINE[0] * fine[x + 4] + _FINE[1] * (fine[x + 3] + fine[x + 5])
        detail -= _COARSE[0] * coarse[x + 4] + _COARSE[1] * (coarse[x + 3] + coarse[x + 5])
        detail -= _COARSE[2] * (coarse[x + 2] + coarse[x + 6])
        detail -= _COARSE[3] * (coarse[x + 1] + coarse[x + 7])
        out[x] = own[x] + detail - _COARSE[4] * (coarse[x] + coarse[x + 8])


@kernel
def _fuse(
    first: int,
    last: int,
    source: Planes,
    width: int,
    coding: Coding | None,
    shares: Shares,
    gammas: Shares,
    out: np.ndarray,
) -> None:
    chroma, stops = px.chroma_rows(width), np.empty(width, np.float32)
    rings, sharp = np.empty((2, _RING, width), np.float32), np.empty((2, width), np.float32)
    lines = np.empty((2, width + 2 * _REACH), np.float32)
    for newest in range(first - _REACH, last + _REACH):
        px.brightness_row(source, mirrored(newest, len(out)), coding, shares, chroma, stops)
        for x in range(width):
            stops[x] = log2(min(stops[x], f32(1)))
        y = newest - _REACH
        for side in range(2):
            corrected, gamma = rings[side, newest % _RING], gammas[side]
            for x in range(width):
                corrected[x] = exp2(gamma * stops[x])
            if y >= first:
                _sharpen_row(rings[side], y, lines, sharp[side])
        if y >= first:
            plain, dark, bright, row = rings[1, y % _RING], sharp[0], sharp[1], out[y]
            for x in range(width):
                row[x] = bright[x] + bell(plain[x]) * (dark[x] - bright[x])


@kernel
def _restore_colour(
    first: int,
    last: int,
    source: Planes,
    target: Planes,
    width: int,
    coding: Coding | None,
    shares: Shares,
    peak: np.float32,
    gamma: np.float32,
    fused: np.ndarray,
) -> None:
    chroma, sums = px.chroma_rows(width), px.chroma_sums(width)
    rows, saturation = np.empty((4, width), np.float32), np.empty(width, np.float32)
    reds, greens, blues, lightness = rows[0], rows[1], rows[2], rows[3]
    per_peak, least = f32(1) / peak, f32(EPSILON)
    for y in px.rows_of(first, last, source):
        a, b, c = px.source_row(source, y, coding, chroma)
        for x in range(width):
            red, green, blue = px.decode(a[x], b[x], c[x], coding)
            reds[x], greens[x], blues[x] = red, green, blue
            lightness[x] = px.weigh(red, green, blue, shares)
        for index in range(4):
            row = rows[index]
            for x in range(width):
                row[x] = log2(row[x] * per_peak + least)
        for x in range(width):
            saturation[x] = one_less_tanh(exp2(gamma * min(lightness[x], f32(0))))
        level = fused[y]
        for index in range(3):
            row = rows[index]
            for x in range(width):
                row[x] = max(level[x], f32(0)) * exp2(saturation[x] * (row[x] - lightness[x]))
        p, q, r = px.target_row(target, y, coding, sums)
        for x in range(width):
            p[x], q[x], r[x] = px.encode(reds[x], greens[x], blues[x], coding)
        px.finish_row(target, y, width, coding, sums)


@final
class Operations(Group[CpuDevice], GammasOps[np.ndarray]):
    def fuse(self, picture: Picture, gammas: Gammas) -> np.ndarray:
        out: np.ndarray = self.device.empty(picture.shape)
        shares = tuple(f32(share / gammas.peak) for share in px.shares_of(gammas.kind))
        source = px.planes_of(picture), *px.layout_of(picture)
        self.device.run(
            _fuse, len(out), *source, shares, (f32(gammas.dark), f32(gammas.bright)), out
        )
        return out

    def restore_colour(
        self, picture: Picture, gammas: Gammas, fused: np.ndarray, out: Picture
    ) -> None:
        settings = px.shares_of(gammas.kind), f32(gammas.peak), f32(gammas.bright)
        px.repaint(self.device, _restore_colour, picture, out, *settings, fused)
