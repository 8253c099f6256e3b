"""Between float planes and packed pixels, which are how callers hold a picture.

Packed pixels are a contiguous array of shape (height, width, channels): grey, RGB or RGBA, as
uint8, uint16 or float32.
"""

from typing import Protocol

from rtenhance.media.frame import Array, Rgb
from rtenhance.ops.device import A_contra


def white_of(pixels: Array) -> float:
    return {1: 255.0, 2: 65535.0, 4: 1.0}[pixels.itemsize]


class PackedOps(Protocol[A_contra]):
    def unpack(self, pixels: A_contra, out: Rgb) -> None:
        """Write the pixels to `out`, scaled and clipped to [0, 1]. Grey goes to every plane."""

    def pack(self, picture: Rgb, original: A_contra, out: A_contra) -> None:
        """Write `picture`, or for grey its luma, to `out`, with the alpha of `original`."""
