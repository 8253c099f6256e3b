"""Averaging over time where nothing moves."""

from typing import final

import numpy as np

from rtenhance.backends.base import Group
from rtenhance.backends.cuda.device import CudaDevice
from rtenhance.media.frame import Array, Yuv
from rtenhance.ops import temporal
from rtenhance.ops.temporal import CELL, Averaging, History, TemporalOps, relighting


@final
class Operations(Group[CudaDevice], TemporalOps[Array]):
    def shift(
        self, history: History[Array], out: History[Array], down: int, right: int, odd: int
    ) -> None:
        launch = self.device.launch
        halves = (down + odd) // 2, (right + odd) // 2
        cells = (down + 2) // CELL, (right + 2) // CELL
        launch("temporal.shift_stack", out.luma.shape, history.luma, down, right, out.luma)
        launch("temporal.shift_stack", out.half.shape, history.half, *halves, out.half)
        launch("temporal.shift_error", out.error.shape, history.error, *cells, out.error)

    def average(self, picture: Yuv, history: History[Array], plan: Averaging) -> Array:
        device, (down, across) = self.device, history.error.shape
        kept = history.luma[0], history.half, history.error
        given = picture, *kept, relighting(plan.light), plan, temporal
        cells, deviation = device.empty((3, down, across)), device.empty((down, across), np.int16)
        device.launch("temporal.judge", (down, across * CELL), *given, cells)
        device.launch("temporal.blend", deviation.shape, *given, cells, deviation)
        return deviation
