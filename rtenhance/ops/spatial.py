"""Averaging over space, one level of a pyramid at a time, on the int16 stacks of `temporal`.

The arithmetic is in whole numbers that fit 16 bits, which doubles the speed of vector code.
Beyond the picture the edge is repeated.
"""

from typing import Protocol

from rtenhance.ops.device import A

# These keep every sum within 16 bits.
MOST_CORRECTION = 1023
MOST_REACH = 1023
PULL = 9  # each neighbour's weight, in 1/32


class SpatialOps(Protocol[A]):
    def halve(self, stack: A) -> A:
        """The rounded mean of each 2 x 2 block."""

    def smooth(
        self,
        stack: A,
        half: A,
        smooth_half: A,
        noise: A,
        level: int,
        factor: float,
        floor: float,
    ) -> A:
        """Add what smoothing did to the halved stack, then smooth along rows, then columns.

        A neighbour pulls by its difference up to the reach, `floor + factor × noise` in the
        stack's units, then by less, and not at all from twice the reach: that is an edge. `noise`
        is the map of cells from `temporal.average`; a pixel of `stack` is 2^level luma pixels.
        """
