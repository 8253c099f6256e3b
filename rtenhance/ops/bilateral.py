"""The bilateral filter (Tomasi and Manduchi, 1998)."""

import math
from typing import Protocol

from rtenhance.ops.device import A


def window(radius: int, space_sigma: float, step: int) -> list[tuple[int, int, float]]:
    """The row offset, column offset and weight of each neighbour within `radius`."""
    offsets = range(-(radius // step) * step, radius + 1, step)
    return [
        (i, j, math.exp(-(i * i + j * j) / (2 * space_sigma**2)))
        for i in offsets
        for j in offsets
        if 0 < i * i + j * j <= radius**2
    ]


class BilateralOps(Protocol[A]):
    def filter(
        self, plane: A, radius: int, range_sigma: float, space_sigma: float, step: int = 1
    ) -> A:
        """Smooth within a disk but not across edges, from every `step`-th row and column of it.

        Borders are mirrored about the last sample, as in OpenCV.
        """
