"""RGB pictures as the planes that `auto` works on."""

from typing import final

import numpy as np

from rtenhance.backends.base import Group
from rtenhance.backends.cpu.device import CpuDevice
from rtenhance.backends.cpu.jit import f32, inline, kernel
from rtenhance.media.frame import BT601, Rgb, Yuv
from rtenhance.ops.ycc import BLUE, GREEN, RED, YccOps

Planes = tuple[np.ndarray, np.ndarray, np.ndarray]


@inline
def _luma(red: np.float32, green: np.float32, blue: np.float32) -> np.float32:
    return green + f32(RED) * (red - green) + f32(BLUE) * (blue - green)


@kernel
def _split(first: int, last: int, rgb: Planes, out: Planes) -> None:
    height, width = rgb[0].shape
    sums = np.empty(width + 1, np.float32)
    for i in range(first, last):
        upper, lower = 2 * i, min(2 * i + 1, height - 1)
        for y in range(upper, lower + 1):
            red, green, blue, row = rgb[0][y], rgb[1][y], rgb[2][y], out[0][y]
            for x in range(width):
                row[x] = f32(255) * _luma(red[x], green[x], blue[x])
        luma0, luma1 = out[0][upper], out[0][lower]
        for channel in range(1, 3):
            plane, share = (rgb[2], BLUE) if channel == 1 else (rgb[0], RED)
            row0, row1, row, scale = (
                plane[upper],
                plane[lower],
                out[channel][i],
                f32(1 / 8 / (1 - share)),
            )
            for x in range(width):
                sums[x] = f32(255) * (row0[x] + row1[x]) - luma0[x] - luma1[x]
            sums[width] = sums[width - 1]
            for x in range(row.size):
                row[x] = f32(128) + scale * (sums[2 * x] + sums[2 * x + 1])


@inline
def _doubled_row(
    old: np.ndarray, new: np.ndarray, y: int, keep: np.float32, work: np.ndarray, out: np.ndarray
) -> None:
    near, far = y // 2, min(max(y // 2 + y % 2 * 2 - 1, 0), old.shape[0] - 1)
    o0, n0, o1, n1, neutral = old[near], new[near], old[far], new[far], f32(128)
    for x in range(o0.size):
        close = (n0[x] - neutral) - keep * (o0[x] - neutral)
        distant = (n1[x] - neutral) - keep * (o1[x] - neutral)
        work[x + 1] = (f32(3) * close + distant) * f32(1 / 16 / 255)
    work[0], work[o0.size + 1] = work[1], work[o0.size]
    for x in range(o0.size):
        out[2 * x] = f32(3) * work[x + 1] + work[x]
        out[2 * x + 1] = f32(3) * work[x + 1] + work[x + 2]


@kernel
def _join(
    first: int, last: int, rgb: Planes, before: Planes, after: Planes, keep: np.float32, out: Planes
) -> None:
    width = rgb[0].shape[1]
    rows = np.empty((3, width + 3), np.float32)
    work, blues, reds = rows[0], rows[1], rows[2]
    for y in range(first, last):
        _doubled_row(before[1], after[1], y, keep, work, blues)
        _doubled_row(before[2], after[2], y, keep, work, reds)
        red, green, blue = rgb[0][y], rgb[1][y], rgb[2][y]
        for x in range(width):
            luma = _luma(red[x], green[x], blue[x])
            reds[x] = f32(2 - 2 * RED) * reds[x] + keep * (red[x] - luma)
            blues[x] = f32(2 - 2 * BLUE) * blues[x] + keep * (blue[x] - luma)
        lumas, red, green, blue = after[0][y], out[0][y], out[1][y], out[2][y]
        for x in range(width):
            luma, r, b = lumas[x] * f32(1 / 255), reds[x], blues[x]
            red[x] = min(max(luma + r, f32(0)), f32(1))
            green[x] = min(max(luma - f32(RED / GREEN) * r - f32(BLUE / GREEN) * b, f32(0)), f32(1))
            blue[x] = min(max(luma + b, f32(0)), f32(1))


@final
class Operations(Group[CpuDevice], YccOps):
    def split(self, picture: Rgb) -> Yuv:
        height, width = picture.shape
        half = (height + 1) // 2, (width + 1) // 2
        planes = self.device.empty(picture.shape), self.device.empty(half), self.device.empty(half)
        self.device.run(_split, half[0], picture.planes, planes)
        return Yuv(planes, full_range=True, matrix=BT601)

    def join(self, picture: Rgb, before: Yuv, after: Yuv, keep: float, out: Rgb) -> None:
        given = picture.planes, before.planes, after.planes, f32(keep), out.planes
        self.device.run(_join, picture.shape[0], *given)
