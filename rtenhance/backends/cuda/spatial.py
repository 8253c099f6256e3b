"""Averaging over space, one level of a pyramid at a time."""

from typing import final

import numpy as np

from rtenhance.backends.base import Group
from rtenhance.backends.cuda.device import CudaDevice
from rtenhance.media.frame import Array
from rtenhance.ops import spatial
from rtenhance.ops.spatial import Smoothing, SpatialOps

_TILE = (1, 16, 64)  # as in spatial.cu


@final
class Operations(Group[CudaDevice], SpatialOps[Array]):
    def halve(self, stack: Array) -> Array:
        count, height, width = stack.shape
        out = self.device.empty((count, (height + 1) // 2, (width + 1) // 2), np.int16)
        self.device.launch("spatial.halve", out.shape, stack, out)
        return out

    def smooth(self, job: Smoothing[Array]) -> Array:
        out = self.device.empty(job.stack.shape, np.int16)
        self.device.launch("spatial.smooth", out.shape, *job, spatial, out, tile=_TILE)
        return out
