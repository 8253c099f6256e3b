"""`ops/closing.py` in plain NumPy."""

from collections.abc import Callable
from typing import final

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from rtenhance.backends.base import Device, Group
from rtenhance.ops.closing import RADIUS, ClosingOps


def _over_disk(plane: np.ndarray, choose: Callable[..., np.ndarray]) -> np.ndarray:
    windows = sliding_window_view(np.pad(plane, RADIUS, "symmetric"), plane.shape)
    chosen = plane
    for y, x in np.ndindex(windows.shape[:2]):
        if (y - RADIUS) ** 2 + (x - RADIUS) ** 2 <= RADIUS**2:
            chosen = choose(chosen, windows[y, x])
    return chosen


@final
class Operations(Group[Device], ClosingOps[np.ndarray]):
    def disk(self, plane: np.ndarray) -> np.ndarray:
        return _over_disk(_over_disk(plane, np.maximum), np.minimum)
