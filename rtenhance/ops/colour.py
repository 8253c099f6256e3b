"""Between a picture and its brightness, for `Rgb` and `Yuv` alike.

A `Yuv` pixel means the RGB that it decodes to with its 2 x 2 block's chroma, clipped to [0, 1].
A block that is written gets the mean chroma of its pixels.
"""

from typing import Literal, Protocol, TypeAlias

import numpy as np

from rtenhance.media.frame import BT601, Picture, Rgb
from rtenhance.ops.device import A

EPSILON = 1e-6

Brightness: TypeAlias = Literal["value", "luma", "mean"]
Colour: TypeAlias = tuple[float, float, float]

# Each kind of brightness as shares of red, green, blue and the largest of the three.
SHARES: dict[Brightness, tuple[float, float, float, float]] = {
    "value": (0.0, 0.0, 0.0, 1.0),
    "luma": (BT601[0], 1 - sum(BT601), BT601[1], 0.0),
    "mean": (1 / 3, 1 / 3, 1 / 3, 0.0),
}

# A multiple of 3 x 255, so that the mean of three 8-bit channels falls on a bin's centre.
BINS = 765 * 8


class ColourOps(Protocol[A]):
    def brightness(self, picture: Picture, kind: Brightness, step: int = 1) -> A:
        """A float32 plane in [0, 1] of the `kind` of brightness, shrunk as by `blur.shrink`."""

    def histogram(self, picture: Picture, kind: Brightness) -> np.ndarray:
        """How many pixels have a brightness nearest to 0, 1/BINS ... 1. A host array."""

    def recolour(self, picture: Picture, before: A, after: A, out: Picture) -> None:
        """Multiply R, G and B by `(after + ε) / (before + ε)` and clip: hue and saturation stay."""

    def amplify(self, picture: Picture, gain: A, step: int, out: Picture) -> None:
        """Recolour from luma to `gain` times luma, at most 1. `gain` is shrunk by `step`."""

    def tint(self, picture: Picture, gains: Colour) -> Rgb:
        """Float planes with each channel multiplied by its gain, and clipped."""

    def to_rgb(self, picture: Picture) -> Rgb:
        """The picture as float planes, which may be its own: do not write to them."""

    def from_rgb(self, rgb: Rgb, out: Picture) -> None:
        """Clip `rgb` to [0, 1] and write it to `out`."""
