"""`ops/dehaze.py` in plain NumPy."""

from typing import final

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from rtenhance.backends.base import Device, Group
from rtenhance.media.frame import Rgb
from rtenhance.ops.colour import Colour
from rtenhance.ops.dehaze import PATCH_RADIUS, DehazeOps


@final
class Operations(Group[Device], DehazeOps[np.ndarray]):
    def dark_channel(self, rgb: Rgb, airlight: Colour) -> np.ndarray:
        least = (np.array(rgb.planes) / np.reshape(airlight, (3, 1, 1))).min(axis=0)
        least = np.pad(least, PATCH_RADIUS, "edge")
        for axis in range(2):
            least = sliding_window_view(least, 2 * PATCH_RADIUS + 1, axis).min(axis=-1)
        return np.ascontiguousarray(least, np.float32)

    def recover(
        self, rgb: Rgb, airlight: Colour, haze: np.ndarray, amount: float, floor: float
    ) -> Rgb:
        air = np.reshape(airlight, (3, 1, 1))
        clear = air + (np.array(rgb.planes) - air) / np.maximum(1 - amount * haze, floor)
        return Rgb(tuple(clear.clip(0, 1).astype(np.float32)))
