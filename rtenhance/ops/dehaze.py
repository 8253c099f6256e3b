"""The steps of dark-channel dehazing (He, Sun and Tang, 2011)."""

from typing import Protocol

from rtenhance.media.frame import Rgb
from rtenhance.ops.colour import Colour
from rtenhance.ops.device import A

PATCH_RADIUS = 7  # of the dark channel


class DehazeOps(Protocol[A]):
    def dark_channel(self, rgb: Rgb, airlight: Colour) -> A:
        """The least of `channel / airlight` over the channels and a square patch."""

    def recover(self, rgb: Rgb, airlight: Colour, haze: A, amount: float, floor: float) -> Rgb:
        """`airlight + (rgb - airlight) / max(1 - amount * haze, floor)`, clipped."""
