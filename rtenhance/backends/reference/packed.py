"""Between float planes and packed pixels, which are how callers hold a picture.

Packed pixels are a contiguous array of shape (height, width, channels): grey, RGB or RGBA, as
uint8, uint16 or float32.
"""

import numpy as np

from rtenhance.backends.base import Device, Group
from rtenhance.media.frame import BT601, Array, Rgb


def white_of(pixels: Array) -> float:
    return {1: 255.0, 2: 65535.0, 4: 1.0}[pixels.itemsize]


class Operations(Group[Device]):
    def unpack(self, pixels: np.ndarray, out: Rgb) -> None:
        """Write the pixels to `out`, scaled and clipped to [0, 1]. Grey goes to every plane."""
        for index, plane in enumerate(out.planes):
            plane[:] = (pixels[..., index % pixels.shape[2]] / white_of(pixels)).clip(0, 1)

    def pack(self, picture: Rgb, original: np.ndarray, out: np.ndarray) -> None:
        """Write `picture`, or for grey its luma, to `out`, with the alpha of `original`."""
        red, green, blue = picture.planes
        planes = [red, green, blue]
        if out.shape[2] == 1:
            planes = [green + BT601[0] * (red - green) + BT601[1] * (blue - green)]
        for index, plane in enumerate(planes):
            scaled = plane.clip(0, 1) * white_of(out)
            out[..., index] = scaled if out.dtype.kind == "f" else np.floor(scaled + 0.5)
        out[..., 3:] = original[..., 3:]
