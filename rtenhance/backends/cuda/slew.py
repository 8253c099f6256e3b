"""Slew-rate limiting of a field, with no wait for the host."""

from typing import final

from rtenhance.backends.base import Group
from rtenhance.backends.cuda.device import CudaDevice
from rtenhance.media.frame import Array
from rtenhance.ops.slew import ROW_STRIDE, STATIC_TOLERANCE, SlewOps, SlewState


@final
class Operations(Group[CudaDevice], SlewOps[Array]):
    def limit(
        self,
        state: SlewState[Array],
        field: Array,
        guide: Array,
        max_step: float,
        max_frames: float,
    ) -> None:
        device, planes = self.device, (*state, field, guide)
        sums = device.clear(device.empty((3,)))
        surveyed = *planes, ROW_STRIDE, STATIC_TOLERANCE, sums
        device.launch("slew.survey", field.shape[:1], *surveyed, block=(128,), tile=(ROW_STRIDE,))
        device.launch("slew.approach", field.shape, *planes, sums, max_step, max_frames)
