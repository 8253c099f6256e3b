"""The steps of dark-channel dehazing (He, Sun and Tang, 2011)."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from rtenhance.backends.base import Device, Group
from rtenhance.backends.tones import PATCH_RADIUS, Colour
from rtenhance.media.frame import Rgb


class Operations(Group[Device]):
    def dark_channel(self, rgb: Rgb, airlight: Colour) -> np.ndarray:
        """The least of `channel / airlight` over the channels and a square patch."""
        least = (np.array(rgb.planes) / np.reshape(airlight, (3, 1, 1))).min(axis=0)
        least = np.pad(least, PATCH_RADIUS, "edge")
        for axis in range(2):
            least = sliding_window_view(least, 2 * PATCH_RADIUS + 1, axis).min(axis=-1)
        return np.ascontiguousarray(least, np.float32)

    def recover(
        self, rgb: Rgb, airlight: Colour, haze: np.ndarray, amount: float, floor: float
    ) -> Rgb:
        """`airlight + (rgb - airlight) / max(1 - amount * haze, floor)`, clipped."""
        air = np.reshape(airlight, (3, 1, 1))
        clear = air + (np.array(rgb.planes) - air) / np.maximum(1 - amount * haze, floor)
        return Rgb(tuple(clear.clip(0, 1).astype(np.float32)))
