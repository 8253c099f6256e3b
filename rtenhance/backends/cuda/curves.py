"""Tone curves on float32 planes."""

from typing import final

import numpy as np

from rtenhance.backends.base import Group
from rtenhance.backends.cuda.device import CudaDevice
from rtenhance.media.frame import Array
from rtenhance.ops.curves import CurvesOps


@final
class Operations(Group[CudaDevice], CurvesOps[Array]):
    def apply(self, plane: Array, table: np.ndarray, near_black: bool = False) -> Array:
        out, entries = self.device.empty(plane.shape), self.device.upload(table.astype(np.float32))
        self.device.launch("curves.apply", out.shape, plane, entries, len(table), near_black, out)
        return out

    def look_up(self, down: Array, across: Array, table: np.ndarray) -> Array:
        out, entries = self.device.empty(down.shape), self.device.upload(table.astype(np.float32))
        self.device.launch("curves.look_up", out.shape, down, across, entries, out)
        return out

    def contrast(self, toned: Array, surround: Array, luma: Array, power: float) -> Array:
        out = self.device.empty(luma.shape)
        self.device.launch("curves.contrast", out.shape, toned, surround, luma, power, out)
        return out
