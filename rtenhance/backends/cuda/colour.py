"""Between a picture and its brightness, for `Rgb` and `Yuv` alike."""

from typing import Any, final

import numpy as np

from rtenhance.backends.base import Group
from rtenhance.backends.cuda.blur import block_means
from rtenhance.backends.cuda.device import CudaDevice
from rtenhance.media.frame import Array, Picture, Rgb
from rtenhance.ops.colour import BINS, SHARES, Brightness, ColourOps

# Enough rows for each block of a histogram to be worth clearing and merging its own bins.
_HISTOGRAM_ROWS = 8


def repaint(device: CudaDevice, kernel: str, picture: Picture, out: Picture, *more: Any) -> None:
    """Launch a kernel that is built on `repaint` of pixels.cuh: 2 x 2 pixels to a thread."""
    device.launch(kernel, out.shape, picture, out, *more, block=(8, 32), tile=(16, 64))


def empty_rgb(device: CudaDevice, like: Picture) -> Rgb:
    return Rgb((device.empty(like.shape), device.empty(like.shape), device.empty(like.shape)))


@final
class Operations(Group[CudaDevice], ColourOps[Array]):
    def brightness(self, picture: Picture, kind: Brightness, step: int = 1) -> Array:
        device, given = self.device, (picture, SHARES[kind])
        if step > 1:
            return block_means(device, "colour.small_brightness", given, picture.shape, step)[0]
        out = device.empty(picture.shape)
        device.launch("colour.brightness", out.shape, *given, out)
        return out

    def histogram(self, picture: Picture, kind: Brightness) -> np.ndarray:
        device = self.device
        counts = device.clear(device.empty((BINS + 1,), np.int32))
        given = picture, SHARES[kind], counts
        device.launch("colour.histogram", picture.shape[:1], *given, tile=(_HISTOGRAM_ROWS,))
        return device.download(counts).astype(np.int64)

    def recolour(self, picture: Picture, before: Array, after: Array, out: Picture) -> None:
        repaint(self.device, "colour.recolour", picture, out, before, after)

    def amplify(self, picture: Picture, gain: Array, step: int, out: Picture) -> None:
        repaint(self.device, "colour.amplify", picture, out, SHARES["luma"], gain, step)

    def tint(self, picture: Picture, gains: tuple[float, float, float]) -> Rgb:
        rgb = empty_rgb(self.device, picture)
        repaint(self.device, "colour.tint", picture, rgb, gains)
        return rgb

    def to_rgb(self, picture: Picture) -> Rgb:
        return picture if isinstance(picture, Rgb) else self.tint(picture, (1, 1, 1))

    def from_rgb(self, rgb: Rgb, out: Picture) -> None:
        repaint(self.device, "colour.tint", rgb, out, (1, 1, 1))
