"""Contrast-limited adaptive histogram equalisation. The maps never leave the card."""

from typing import final

from rtenhance.backends.base import Group
from rtenhance.backends.cuda.device import CudaDevice
from rtenhance.media.frame import Array
from rtenhance.ops.clahe import BINS, ClaheOps


@final
class Operations(Group[CudaDevice], ClaheOps[Array]):
    def measure(
        self, plane: Array, maps: Array, clip: float, span: tuple[float, float] = (0, 1)
    ) -> None:
        arguments = plane, maps, *maps.shape[:2], clip, span[0], 1 / (span[1] - span[0])
        self.device.launch("clahe.measure", (maps.size,), *arguments, block=(BINS,))

    def regrid(self, maps: Array, low: float, high: float) -> None:
        self.device.launch("clahe.regrid", (maps.size,), maps, low, high, block=(BINS,))

    def apply(
        self, plane: Array, maps: Array, smooth: float = 0, span: tuple[float, float] = (0, 1)
    ) -> Array:
        out = self.device.empty(plane.shape)
        arguments = plane, maps, *maps.shape[:2], smooth, span[0], 1 / (span[1] - span[0])
        self.device.launch("clahe.apply", plane.shape, *arguments, out)
        return out
