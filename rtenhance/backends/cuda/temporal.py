"""Averaging over time where nothing moves."""

from types import SimpleNamespace
from typing import final

from rtenhance.backends.base import Group
from rtenhance.backends.cuda.device import CudaDevice
from rtenhance.media.frame import Array, Yuv
from rtenhance.ops import temporal
from rtenhance.ops.temporal import CELL, Averaging, History, TemporalOps, relighting

_THRESHOLDS = SimpleNamespace(
    surprise_begins=temporal.SURPRISE_BEGINS,
    surprise_scale=temporal.SURPRISE_SCALE,
    drift_begins=temporal.DRIFT_BEGINS,
    drift_scale=temporal.DRIFT_SCALE,
    texture=temporal.TEXTURE,
    lone_pixel=temporal.LONE_PIXEL,
)


@final
class Operations(Group[CudaDevice], TemporalOps[Array]):
    def shift(
        self, history: History[Array], out: History[Array], down: int, right: int, odd: int
    ) -> None:
        launch = self.device.launch
        halves = (down + odd) // 2, (right + odd) // 2
        cells = (down + 2) // CELL, (right + 2) // CELL
        launch("temporal.shift_stack", out.luma.shape, history.luma, down, right, out.luma)
        launch("temporal.shift_stack", out.chroma.shape, history.chroma, *halves, out.chroma)
        launch("temporal.shift_error", out.error.shape, history.error, *cells, out.error)

    def average(self, picture: Yuv, history: History[Array], plan: Averaging) -> Array:
        device, (down, across) = self.device, history.error.shape
        kept = history.luma[0], history.chroma, history.error
        given = picture, *kept, relighting(plan.light), plan, _THRESHOLDS
        cells, left = device.empty((3, down, across)), device.empty((down, across))
        device.launch("temporal.judge", (down, across * CELL), *given, cells)
        device.launch("temporal.blend", left.shape, *given, cells, left)
        return left
