"""Grey morphology on float32 planes."""

from typing import final

from rtenhance.backends.base import Group
from rtenhance.backends.cuda.device import CudaDevice
from rtenhance.media.frame import Array
from rtenhance.ops.closing import ClosingOps


@final
class Operations(Group[CudaDevice], ClosingOps[Array]):
    def disk(self, plane: Array) -> Array:
        out = self.device.empty(plane.shape)
        self.device.launch("closing.disk", out.shape, plane, out, tile=(32, 32))
        return out
