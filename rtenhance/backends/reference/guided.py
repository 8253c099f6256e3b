"""`ops/guided.py` in plain NumPy."""

from typing import final

import numpy as np

from rtenhance.backends.base import Device, Group
from rtenhance.backends.reference.blur import block_means, convolve, enlarged
from rtenhance.ops.guided import GuidedOps, box_taps


@final
class Operations(Group[Device], GuidedOps[np.ndarray]):
    def filter(
        self,
        guide: np.ndarray,
        source: np.ndarray,
        radius: int,
        eps: float,
        step: int,
        floor: float,
    ) -> np.ndarray:
        taps = box_taps(radius, step)
        x, y = guide.astype(np.float64), source.astype(np.float64)
        mean_x, mean_y, mean_xx, mean_xy = (
            convolve(block_means(moment, step), taps) for moment in (x, y, x * x, x * y)
        )
        slope = (mean_xy - mean_x * mean_y) / (np.maximum(mean_xx - mean_x**2, 0) + eps)
        a, b = (
            enlarged(convolve(term, taps), step, guide.shape)
            for term in (slope, mean_y - slope * mean_x)
        )
        return np.ascontiguousarray((a * x + b).clip(floor, 1), np.float32)
