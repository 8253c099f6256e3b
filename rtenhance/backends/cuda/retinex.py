"""The logarithms of multi-scale Retinex."""

from collections.abc import Sequence

from rtenhance.backends.base import Group
from rtenhance.backends.cuda.device import CudaDevice
from rtenhance.backends.reference.retinex import FLOOR, PER_RESTORATION, SPAN
from rtenhance.media.frame import Array


class Operations(Group[CudaDevice]):
    def reflectance(self, plane: Array, surrounds: Sequence[Array], grey: Array | None) -> Array:
        out = self.device.empty(plane.shape)
        constants = FLOOR, PER_RESTORATION, 1 / (3 * SPAN)
        self.device.launch(
            "retinex.reflectance", out.shape, plane, *surrounds, grey, out, *constants
        )
        return out
