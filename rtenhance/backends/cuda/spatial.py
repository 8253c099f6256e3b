"""Averaging over space, one level of a pyramid at a time."""

from types import SimpleNamespace
from typing import final

import numpy as np

from rtenhance.backends.base import Group
from rtenhance.backends.cuda.device import CudaDevice
from rtenhance.media.frame import Array
from rtenhance.ops.spatial import MOST_CORRECTION, MOST_REACH, PULL, SpatialOps

_TILE = (1, 16, 64)  # as in spatial.cu
_LIMITS = SimpleNamespace(change=MOST_CORRECTION, reach=MOST_REACH, pull=PULL)


@final
class Operations(Group[CudaDevice], SpatialOps[Array]):
    def halve(self, stack: Array) -> Array:
        count, height, width = stack.shape
        out = self.device.empty((count, (height + 1) // 2, (width + 1) // 2), np.int16)
        self.device.launch("spatial.halve", out.shape, stack, out)
        return out

    def smooth(
        self,
        stack: Array,
        half: Array,
        smooth_half: Array,
        noise: Array,
        level: int,
        factor: float,
        floor: float,
    ) -> Array:
        out = self.device.empty(stack.shape, np.int16)
        given = stack, half, smooth_half, noise, level, factor, floor, _LIMITS
        self.device.launch("spatial.smooth", out.shape, *given, out, tile=_TILE)
        return out
