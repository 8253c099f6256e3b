"""Between float planes and packed pixels, which are how callers hold a picture."""

from typing import final

from rtenhance.backends.base import Group
from rtenhance.backends.cuda.device import CudaDevice
from rtenhance.media.frame import Array, Rgb
from rtenhance.ops.packed import PackedOps


@final
class Operations(Group[CudaDevice], PackedOps[Array]):
    def unpack(self, pixels: Array, out: Rgb) -> None:
        self.device.launch(f"packed.unpack_{pixels.dtype}", out.shape, pixels, pixels.shape[2], out)

    def pack(self, picture: Rgb, original: Array, out: Array) -> None:
        kernel = f"packed.pack_{out.dtype}"
        self.device.launch(kernel, picture.shape, picture, original, out.shape[2], out)
