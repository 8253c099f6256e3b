"""`ops/bilateral.py` in plain NumPy."""

from typing import final

import numpy as np

from rtenhance.backends.base import Device, Group
from rtenhance.ops.bilateral import BilateralOps, window


@final
class Operations(Group[Device], BilateralOps[np.ndarray]):
    def filter(
        self, plane: np.ndarray, radius: int, range_sigma: float, space_sigma: float, step: int = 1
    ) -> np.ndarray:
        height, width = plane.shape
        around = np.pad(plane.astype(np.float64), radius, "reflect")
        total, weights = plane.astype(np.float64), np.ones(plane.shape)
        for i, j, nearness in window(radius, space_sigma, step):
            neighbour = around[radius + i :, radius + j :][:height, :width]
            weight = nearness * np.exp(-((neighbour - plane) ** 2) / (2 * range_sigma**2))
            total += weight * neighbour
            weights += weight
        return (total / weights).astype(np.float32)
