"""The bilateral filter (Tomasi and Manduchi, 1998)."""

import math

import numpy as np

from rtenhance.backends.base import Device, Group
from rtenhance.media.frame import Array


def window(radius: int, space_sigma: float, step: int) -> list[tuple[int, int, float]]:
    """The row offset, column offset and weight of each neighbour within `radius`."""
    offsets = range(-(radius // step) * step, radius + 1, step)
    return [
        (i, j, math.exp(-(i * i + j * j) / (2 * space_sigma**2)))
        for i in offsets
        for j in offsets
        if 0 < i * i + j * j <= radius**2
    ]


class Operations(Group[Device]):
    def filter(
        self, plane: Array, radius: int, range_sigma: float, space_sigma: float, step: int = 1
    ) -> Array:
        """Smooth within a disk but not across edges, from every `step`-th row and column of it.

        Borders are mirrored about the last sample, as in OpenCV.
        """
        height, width = plane.shape
        around = np.pad(plane.astype(np.float64), radius, "reflect")
        total, weights = plane.astype(np.float64), np.ones(plane.shape)
        for i, j, nearness in window(radius, space_sigma, step):
            neighbour = around[radius + i :, radius + j :][:height, :width]
            weight = nearness * np.exp(-((neighbour - plane) ** 2) / (2 * range_sigma**2))
            total += weight * neighbour
            weights += weight
        return (total / weights).astype(np.float32)
