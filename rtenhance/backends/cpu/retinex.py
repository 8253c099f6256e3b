"""The logarithms of multi-scale Retinex. The three scales share one: that of their product."""

import math
from collections.abc import Sequence
from typing import final

import numpy as np

from rtenhance.backends.base import Group
from rtenhance.backends.cpu.cubics import log2
from rtenhance.backends.cpu.device import CpuDevice
from rtenhance.backends.cpu.jit import f32, kernel
from rtenhance.ops.retinex import FLOOR, PER_RESTORATION, SPAN, RetinexOps

_LN2 = math.log(2)


@kernel
def _reflectance(
    first: int,
    last: int,
    plane: np.ndarray,
    surrounds: tuple[np.ndarray, ...],
    grey: np.ndarray | None,
    out: np.ndarray,
) -> None:
    floor = f32(FLOOR)
    for y in range(first, last):
        channel, row = plane[y], out[y]
        near, middle, far = surrounds[0][y], surrounds[1][y], surrounds[2][y]
        for x in range(len(row)):
            lit = channel[x] + floor
            around = (near[x] + floor) * (middle[x] + floor) * (far[x] + floor)
            ratio = log2(lit * lit * lit / around)
            if grey is not None:
                ratio *= f32(1) + f32(_LN2 * PER_RESTORATION) * log2(lit / (grey[y, x] + floor))
            row[x] = f32(0.5) + ratio * f32(_LN2 / (3 * SPAN))


@final
class Operations(Group[CpuDevice], RetinexOps[np.ndarray]):
    def reflectance(
        self, plane: np.ndarray, surrounds: Sequence[np.ndarray], grey: np.ndarray | None
    ) -> np.ndarray:
        out: np.ndarray = self.device.empty(plane.shape)
        self.device.run(_reflectance, len(out), plane, tuple(surrounds), grey, out)
        return out
