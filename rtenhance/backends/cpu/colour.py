"""Between a picture and its brightness, for `Rgb` and `Yuv` alike."""

from typing import final

import numpy as np

from rtenhance.backends.base import Group
from rtenhance.backends.colour_matrix import Coding
from rtenhance.backends.cpu import pixels as px
from rtenhance.backends.cpu.blur import column_totals, mirrored, narrow_row, rows_around, widen
from rtenhance.backends.cpu.device import CpuDevice
from rtenhance.backends.cpu.jit import f32, kernel
from rtenhance.backends.cpu.pixels import Planes, Shares
from rtenhance.media.frame import Picture, Rgb
from rtenhance.ops.blur import shrunk
from rtenhance.ops.colour import BINS, EPSILON, Brightness, Colour, ColourOps

_LUMA = px.shares_of("luma")


@kernel
def _brightness(
    first: int,
    last: int,
    source: Planes,
    width: int,
    coding: Coding | None,
    shares: Shares,
    out: np.ndarray,
) -> None:
    chroma = px.chroma_rows(width)
    for y in range(first, last):
        px.brightness_row(source, y, coding, shares, chroma, out[y])


@kernel
def _small_brightness(
    first: int,
    last: int,
    source: Planes,
    width: int,
    coding: Coding | None,
    shares: Shares,
    step: int,
    out: np.ndarray,
) -> None:
    chroma, totals = px.chroma_rows(width), column_totals(1, width, step)[0]
    row = np.empty(width, np.float32)
    for block in range(first, last):
        for y in range(block * step, (block + 1) * step):
            px.brightness_row(source, mirrored(y, len(source[0])), coding, shares, chroma, row)
            for x in range(width):
                totals[x] += row[x]
        narrow_row(totals, width, step, out[block])


@kernel
def _count(
    first: int,
    last: int,
    source: Planes,
    width: int,
    coding: Coding | None,
    shares: Shares,
    out: np.ndarray,
) -> None:
    """Neighbours are alike, so four tallies take turns: an increment need not wait for the last."""
    chroma, bins = px.chroma_rows(width), np.empty(width, np.uint16)
    row, height, parts = np.empty(width, np.float32), len(source[0]), len(out)
    for part in range(first, last):
        tallies = out[part]
        for y in range(height * part // parts, height * (part + 1) // parts):
            px.brightness_row(source, y, coding, shares, chroma, row)
            for x in range(width):
                bins[x] = 4 * np.int32(row[x] * f32(BINS) + f32(0.5)) + (x & 3)
            for x in range(width):
                tallies[bins[x]] += 1


@kernel
def _recolour(
    first: int,
    last: int,
    source: Planes,
    target: Planes,
    width: int,
    coding: Coding | None,
    before: np.ndarray,
    after: np.ndarray,
) -> None:
    chroma, sums = px.chroma_rows(width), px.chroma_sums(width)
    for y in px.rows_of(first, last, source):
        a, b, c = px.source_row(source, y, coding, chroma)
        p, q, r = px.target_row(target, y, coding, sums)
        old, new = before[y], after[y]
        for x in range(width):
            gain = max((new[x] + f32(EPSILON)) / (old[x] + f32(EPSILON)), f32(0))
            p[x], q[x], r[x] = px.multiply(a[x], b[x], c[x], gain, coding)
        px.finish_row(target, y, width, coding, sums)


@kernel
def _amplify(
    first: int,
    last: int,
    source: Planes,
    target: Planes,
    width: int,
    coding: Coding | None,
    gains: np.ndarray,
    step: int,
) -> None:
    chroma, sums = px.chroma_rows(width), px.chroma_sums(width)
    for y in px.rows_of(first, last, source):
        a, b, c = px.source_row(source, y, coding, chroma)
        p, q, r = px.target_row(target, y, coding, sums)
        upper, lower, share = rows_around(gains, y, step)
        for x in range(width):
            red, green, blue = px.decode(a[x], b[x], c[x], coding)
            luma = _LUMA[0] * red + _LUMA[1] * green + _LUMA[2] * blue + f32(EPSILON)
            gain = min(upper[x] + share * (lower[x] - upper[x]), f32(1) / luma)
            p[x], q[x], r[x] = px.encode(red * gain, green * gain, blue * gain, coding)
        px.finish_row(target, y, width, coding, sums)


@kernel
def _convert(
    first: int,
    last: int,
    source: Planes,
    target: Planes,
    width: int,
    coding: Coding | None,
    source_coding: Coding | None,
    gains: Shares,
) -> None:
    chroma, sums = px.chroma_rows(width), px.chroma_sums(width)
    for y in px.rows_of(first, last, source):
        a, b, c = px.source_row(source, y, source_coding, chroma)
        p, q, r = px.target_row(target, y, coding, sums)
        for x in range(width):
            red, green, blue = px.decode(a[x], b[x], c[x], source_coding)
            red, green, blue = red * gains[0], green * gains[1], blue * gains[2]
            p[x], q[x], r[x] = px.encode(px.unit(red), px.unit(green), px.unit(blue), coding)
        px.finish_row(target, y, width, coding, sums)


@final
class Operations(Group[CpuDevice], ColourOps[np.ndarray]):
    def brightness(self, picture: Picture, kind: Brightness, step: int = 1) -> np.ndarray:
        out: np.ndarray = self.device.empty(shrunk(picture.shape, step))
        source = px.planes_of(picture), *px.layout_of(picture), px.shares_of(kind)
        if step == 1:
            self.device.run(_brightness, len(out), *source, out)
        else:
            self.device.run(_small_brightness, len(out), *source, step, out, least=64 // step + 1)
        return out

    def histogram(self, picture: Picture, kind: Brightness) -> np.ndarray:
        parts = min(picture.shape[0] // 256 + 1, 4)
        tallies = self.device.empty((parts, 4 * (BINS + 1)), np.int32)
        tallies.fill(0)
        source = px.planes_of(picture), *px.layout_of(picture), px.shares_of(kind)
        self.device.run(_count, parts, *source, tallies, least=1)
        turns = tallies.sum(axis=0, dtype=np.int32)
        return np.asarray(turns[0::4] + turns[1::4] + turns[2::4] + turns[3::4], np.int64)

    def recolour(
        self, picture: Picture, before: np.ndarray, after: np.ndarray, out: Picture
    ) -> None:
        px.repaint(self.device, _recolour, picture, out, before, after)

    def amplify(self, picture: Picture, gain: np.ndarray, step: int, out: Picture) -> None:
        px.repaint(self.device, _amplify, picture, out, widen(self.device, gain, step), step)

    def tint(self, picture: Picture, gains: Colour) -> Rgb:
        rgb = Rgb(tuple(self.device.empty((3, *picture.shape))))
        _, coding = px.layout_of(picture)
        px.repaint(self.device, _convert, picture, rgb, coding, tuple(map(f32, gains)))
        return rgb

    def to_rgb(self, picture: Picture) -> Rgb:
        return picture if isinstance(picture, Rgb) else self.tint(picture, (1, 1, 1))

    def from_rgb(self, rgb: Rgb, out: Picture) -> None:
        px.repaint(self.device, _convert, rgb, out, None, (f32(1),) * 3)
