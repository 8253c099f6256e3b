"""The logarithms of multi-scale Retinex."""

from collections.abc import Sequence
from typing import final

from rtenhance.backends.base import Group
from rtenhance.backends.cuda.device import CudaDevice
from rtenhance.media.frame import Array
from rtenhance.ops.retinex import FLOOR, PER_RESTORATION, SPAN, RetinexOps


@final
class Operations(Group[CudaDevice], RetinexOps[Array]):
    def reflectance(self, plane: Array, surrounds: Sequence[Array], grey: Array | None) -> Array:
        out = self.device.empty(plane.shape)
        constants = FLOOR, PER_RESTORATION, 1 / (3 * SPAN)
        self.device.launch(
            "retinex.reflectance", out.shape, plane, *surrounds, grey, out, *constants
        )
        return out
