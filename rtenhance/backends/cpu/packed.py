"""Between float planes and packed pixels, which are how callers hold a picture."""

from typing import final

import numpy as np

from rtenhance.backends.base import Group
from rtenhance.backends.cpu.device import CpuDevice
from rtenhance.backends.cpu.jit import f32, inline, kernel
from rtenhance.backends.cpu.pixels import Planes, unit
from rtenhance.media.frame import BT601, Rgb
from rtenhance.ops.packed import PackedOps, white_of

_RED_SHARE, _BLUE_SHARE = f32(BT601[0]), f32(BT601[1])


@inline
def _unpack_row(row: np.ndarray, channels: int, scale: np.float32, planes: Planes, y: int) -> None:
    red, green, blue = planes[0][y], planes[1][y], planes[2][y]
    for x in range(len(red)):
        red[x] = unit(f32(row[channels * x]) * scale)
        green[x] = unit(f32(row[channels * x + 1 % channels]) * scale)
        blue[x] = unit(f32(row[channels * x + 2 % channels]) * scale)


@kernel
def _unpack(first: int, last: int, rows: np.ndarray, scale: np.float32, planes: Planes) -> None:
    channels = rows.shape[1] // planes[0].shape[1]
    for y in range(first, last):
        # With a constant stride, the compiler loads whole vectors and shuffles them apart.
        if channels == 3:
            _unpack_row(rows[y], 3, scale, planes, y)
        elif channels == 4:
            _unpack_row(rows[y], 4, scale, planes, y)
        else:
            _unpack_row(rows[y], 1, scale, planes, y)


@kernel
def _pack(
    first: int, last: int, planes: Planes, white: np.float32, original: np.ndarray, out: np.ndarray
) -> None:
    width = planes[0].shape[1]
    channels = out.shape[1] // width
    half = f32(0.5 if white > 1 else 0)
    for y in range(first, last):
        red, green, blue, old, new = planes[0][y], planes[1][y], planes[2][y], original[y], out[y]
        if channels == 3:
            for x in range(width):
                new[3 * x] = unit(red[x]) * white + half
                new[3 * x + 1] = unit(green[x]) * white + half
                new[3 * x + 2] = unit(blue[x]) * white + half
        elif channels == 4:
            for x in range(width):
                new[4 * x] = unit(red[x]) * white + half
                new[4 * x + 1] = unit(green[x]) * white + half
                new[4 * x + 2] = unit(blue[x]) * white + half
                new[4 * x + 3] = old[4 * x + 3]
        else:
            for x in range(width):
                tint = _RED_SHARE * (red[x] - green[x]) + _BLUE_SHARE * (blue[x] - green[x])
                new[x] = unit(green[x] + tint) * white + half


def _rows(pixels: np.ndarray) -> np.ndarray:
    return pixels.reshape(len(pixels), -1)


@final
class Operations(Group[CpuDevice], PackedOps[np.ndarray]):
    def unpack(self, pixels: np.ndarray, out: Rgb) -> None:
        self.device.run(_unpack, len(pixels), _rows(pixels), f32(1 / white_of(pixels)), out.planes)

    def pack(self, picture: Rgb, original: np.ndarray, out: np.ndarray) -> None:
        white = f32(white_of(out))
        self.device.run(_pack, len(out), picture.planes, white, _rows(original), _rows(out))
