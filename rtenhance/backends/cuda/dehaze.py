"""The steps of dark-channel dehazing."""

from typing import final

from rtenhance.backends.base import Group
from rtenhance.backends.cuda.colour import empty_rgb, repaint
from rtenhance.backends.cuda.device import CudaDevice
from rtenhance.media.frame import Array, Rgb
from rtenhance.ops.colour import Colour
from rtenhance.ops.dehaze import DehazeOps


@final
class Operations(Group[CudaDevice], DehazeOps[Array]):
    def dark_channel(self, rgb: Rgb, airlight: Colour) -> Array:
        out = self.device.empty(rgb.shape)
        self.device.launch("dehaze.dark_channel", out.shape, rgb, airlight, out, tile=(32, 32))
        return out

    def recover(self, rgb: Rgb, airlight: Colour, haze: Array, amount: float, floor: float) -> Rgb:
        out = empty_rgb(self.device, rgb)
        repaint(self.device, "dehaze.recover", rgb, out, airlight, haze, amount, floor)
        return out
