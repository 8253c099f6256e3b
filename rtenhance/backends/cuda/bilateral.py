"""The bilateral filter."""

from typing import final

from rtenhance.backends.base import Group
from rtenhance.backends.cuda.device import CudaDevice
from rtenhance.media.frame import Array
from rtenhance.ops.bilateral import BilateralOps

_TILE = (16, 32)


@final
class Operations(Group[CudaDevice], BilateralOps[Array]):
    def filter(
        self, plane: Array, radius: int, range_sigma: float, space_sigma: float, step: int = 1
    ) -> Array:
        out = self.device.empty(plane.shape)
        arguments = plane, radius, step, 0.5 / range_sigma**2, 0.5 / space_sigma**2, out
        self.device.launch("bilateral.filter", plane.shape, *arguments, block=_TILE)
        return out
