"""RGB pictures as the planes that `auto` works on."""

from typing import final

from rtenhance.backends.base import Group
from rtenhance.backends.cuda.device import CudaDevice
from rtenhance.media.frame import BT601, Rgb, Yuv
from rtenhance.ops.ycc import YccOps


@final
class Operations(Group[CudaDevice], YccOps):
    def split(self, picture: Rgb) -> Yuv:
        empty, (height, width) = self.device.empty, picture.shape
        half = (height + 1) // 2, (width + 1) // 2
        out = Yuv((empty(picture.shape), empty(half), empty(half)), full_range=True, matrix=BT601)
        self.device.launch("ycc.split", half, picture, out)
        return out

    def join(self, picture: Rgb, before: Yuv, after: Yuv, keep: float, out: Rgb) -> None:
        self.device.launch("ycc.join", picture.shape, picture, before, after, keep, out)
