"""Averaging over space, one level of a pyramid at a time, on the int16 stacks of `temporal`.

The arithmetic is in whole numbers that fit 16 bits, which doubles the speed of vector code.
Beyond the picture the edge is repeated.
"""

import numpy as np

from rtenhance.backends.base import Device, Group
from rtenhance.media.frame import Array

# These keep every sum within 16 bits.
MOST_CORRECTION = 1023
MOST_REACH = 1023
PULL = 9  # each neighbour's weight, in 1/32


def _double(values: np.ndarray, axis: int) -> np.ndarray:
    """Linear interpolation at twice the rate, times 4."""
    length = values.shape[axis]
    positions = np.arange(2 * length)
    neighbours = (positions // 2 + positions % 2 * 2 - 1).clip(0, length - 1)
    return np.asarray(3 * values.take(positions // 2, axis) + values.take(neighbours, axis))


class Operations(Group[Device]):
    def halve(self, stack: Array) -> Array:
        """The rounded mean of each 2 x 2 block."""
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
        """Add what smoothing did to the halved stack, then smooth along rows, then columns.

        A neighbour pulls by its difference up to the reach, `floor + factor × noise` in the
        stack's units, then by less, and not at all from twice the reach: that is an edge. `noise`
        is the map of cells from `temporal.average`; a pixel of `stack` is 2^level luma pixels.
        """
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
