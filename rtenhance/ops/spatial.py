"""Averaging over space, one level of a pyramid at a time, on the int16 stacks of `temporal`.

A stack holds luma, or luma, U and V. Beyond the picture the edge is repeated.
"""

from typing import Generic, NamedTuple, Protocol

from rtenhance.ops.device import A
from rtenhance.ops.temporal import DEVIATION, UNIT

MOST_CHANGE = 1023  # keeps every sum within 16 bits
PULL = 13800  # the share of its gap to a neighbour that a sample moves by, in 1/65536
# An edge threshold of one code, where the noise's deviation is 1.
THRESHOLD = UNIT * 65536 // DEVIATION


class Edges(NamedTuple):
    """A neighbour pulls by its gap up to half the threshold, then by less, and beyond it by none.

    Thresholds are multiplied by the deviation of the upper or left one of the two.
    """

    luma: int  # in 1/THRESHOLD of a code; 0 is no smoothing
    chroma: int
    guide: int  # chroma's threshold falls by luma's gap times this, in 1/16384


class Smoothing(NamedTuple, Generic[A]):
    stack: A
    # The stack at half the size, before and after its smoothing, perhaps with more planes. At the
    # top of the pyramid both are the stack itself.
    above: A
    smooth_above: A
    deviation: A  # the cells from `temporal.average`; a sample takes that of its top left corner
    level: int  # a sample of `stack` is 2^level luma pixels wide
    edges: Edges


class SpatialOps(Protocol[A]):
    def halve(self, stack: A) -> A:
        """The rounded mean of each 2 x 2 block."""

    def smooth(self, job: Smoothing[A]) -> A:
        """Add the change that was made above, then move each sample toward its four neighbours."""
