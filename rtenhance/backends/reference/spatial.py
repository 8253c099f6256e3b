"""`ops/spatial.py` in plain NumPy."""

from typing import final

import numpy as np

from rtenhance.backends.base import Device, Group
from rtenhance.media.frame import Array
from rtenhance.ops.spatial import MOST_CORRECTION, MOST_REACH, PULL, SpatialOps


def _double(values: np.ndarray, axis: int) -> np.ndarray:
    """Linear interpolation at twice the rate, times 4."""
    length = values.shape[axis]
    positions = np.arange(2 * length)
    neighbours = (positions // 2 + positions % 2 * 2 - 1).clip(0, length - 1)
    return np.asarray(3 * values.take(positions // 2, axis) + values.take(neighbours, axis))


@final
class Operations(Group[Device], SpatialOps[np.ndarray]):
    def halve(self, stack: Array) -> Array:
        count, height, width = stack.shape
        even = np.pad(stack, ((0, 0), (0, height % 2), (0, width % 2)), mode="edge")
        blocks = even.reshape(count, (height + 1) // 2, 2, (width + 1) // 2, 2)
        return ((blocks.sum(axis=(2, 4)) + 2) >> 2).astype(np.int16)

    def smooth(
        self,
        stack: Array,
        half: Array,
        smooth_half: Array,
        noise: Array,
        level: int,
        factor: float,
        floor: float,
    ) -> Array:
        _, height, width = stack.shape
        change = (smooth_half.astype(np.int32) - half).clip(-MOST_CORRECTION, MOST_CORRECTION)
        centre = stack + ((_double(_double(change, 1), 2)[:, :height, :width] + 8) >> 4)

        cells = noise[(np.arange(height) << level >> 2)[:, None], np.arange(width) << level >> 2]
        reach = np.minimum(np.float32(floor) + np.float32(factor) * cells, MOST_REACH)
        reach = reach.astype(np.int32)
        for axis in (2, 1):
            positions = np.arange(centre.shape[axis])
            pull = np.zeros_like(centre)
            for side in (-1, 1):
                gap = centre.take(positions + side, axis, mode="clip") - centre
                pull += 2 * gap.clip(-reach, reach) - gap.clip(-2 * reach, 2 * reach)
            centre += (PULL * pull + 16) >> 5
        return centre.astype(np.int16)
