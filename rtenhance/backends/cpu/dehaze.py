"""The steps of dark-channel dehazing."""

from typing import final

import numpy as np

from rtenhance.backends.base import Group
from rtenhance.backends.cpu.blur import mirror_ends
from rtenhance.backends.cpu.device import CpuDevice
from rtenhance.backends.cpu.jit import f32, kernel
from rtenhance.backends.cpu.pixels import Planes, Shares, planes_of, unit
from rtenhance.media.frame import Rgb
from rtenhance.ops.colour import Colour
from rtenhance.ops.dehaze import PATCH_RADIUS, DehazeOps


@kernel
def _dark_channel(
    first: int, last: int, rgb: Planes, scales: Shares, radius: int, out: np.ndarray
) -> None:
    height, width = out.shape
    side = 2 * radius + 1
    ring, line = np.empty((side, width), np.float32), np.empty(width + side, np.float32)
    middle = line[radius:]
    for newest in range(first - radius, last + radius):
        y = min(max(newest, 0), height - 1)
        red, green, blue, least = rgb[0][y], rgb[1][y], rgb[2][y], ring[newest % side]
        for x in range(width):
            least[x] = min(min(red[x] * scales[0], green[x] * scales[1]), blue[x] * scales[2])
        if newest - radius < first:
            continue
        for x in range(width):
            middle[x] = least[x]
        for index in range(side):
            other = ring[index]
            for x in range(width):
                middle[x] = min(middle[x], other[x])
        mirror_ends(line, radius, width)
        row = out[newest - radius]
        for x in range(width):
            row[x] = line[x]
        for offset in range(1, side):
            shifted = line[offset:]
            for x in range(width):
                row[x] = min(row[x], shifted[x])


@kernel
def _recover(
    first: int,
    last: int,
    rgb: Planes,
    airlight: Shares,
    haze: np.ndarray,
    amount: np.float32,
    floor: np.float32,
    out: np.ndarray,
) -> None:
    for y in range(first, last):
        for channel in range(3):
            hazy, veil, air, row = rgb[channel][y], haze[y], airlight[channel], out[channel, y]
            for x in range(len(row)):
                row[x] = unit(air + (hazy[x] - air) / max(f32(1) - amount * veil[x], floor))


@final
class Operations(Group[CpuDevice], DehazeOps[np.ndarray]):
    def dark_channel(self, rgb: Rgb, airlight: Colour) -> np.ndarray:
        out: np.ndarray = self.device.empty(rgb.shape)
        scales = tuple(f32(1 / air) for air in airlight)
        self.device.run(_dark_channel, len(out), planes_of(rgb), scales, PATCH_RADIUS, out)
        return out

    def recover(
        self, rgb: Rgb, airlight: Colour, haze: np.ndarray, amount: float, floor: float
    ) -> Rgb:
        out = self.device.empty((3, *rgb.shape))
        air = tuple(map(f32, airlight))
        self.device.run(
            _recover, len(haze), planes_of(rgb), air, haze, f32(amount), f32(floor), out
        )
        return Rgb(tuple(out))
