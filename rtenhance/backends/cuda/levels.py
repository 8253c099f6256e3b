"""The wavelet methods' steps that work on one pixel at a time."""

from typing import final

from rtenhance.backends.base import Group
from rtenhance.backends.cuda.device import CudaDevice
from rtenhance.media.frame import Array
from rtenhance.ops.levels import LevelsOps


@final
class Operations(Group[CudaDevice], LevelsOps[Array]):
    def stretch(self, plane: Array, low: float, high: float, white: float, out: Array) -> Array:
        gain = white / (high - low)
        self.device.launch("levels.stretch", (out.size,), plane, out.size, low, gain, white, out)
        return out

    def log_curve(self, plane: Array, white: float, gain: float) -> Array:
        self.device.launch("levels.log_curve", (plane.size,), plane, plane.size, 1 / white, gain)
        return plane

    def log_detail(self, luma: Array, base: Array) -> Array:
        self.device.launch("levels.log_detail", (base.size,), luma, base, base.size)
        return base

    def smooth_lift(self, low: Array, lifted: Array, held: Array, share: float) -> None:
        self.device.launch("levels.smooth_lift", (low.size,), low, lifted, held, low.size, share)
