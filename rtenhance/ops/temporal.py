"""Averaging over time where nothing moves.

The history is a pair of int16 stacks, luma (1, height, width) and chroma (2, half, half), in
1/UNIT of a code above black or neutral. Motion is judged in cells of 4 x 4 luma pixels. Beyond the
picture, and beyond the map of cells, the edge is repeated. What is done to each pixel fits 16 bits.
"""

from typing import Generic, NamedTuple, Protocol

from rtenhance.media.frame import Yuv
from rtenhance.ops.device import A

UNIT = 64
CELL = 4
WHOLE = 32767  # a share of 1, in 16 bits

# Noise alone gives a mean surprise of 3 ± 0.6, and a squared mean drift of 1 ± 1.4.
SURPRISE_BEGINS, SURPRISE_SCALE = 5.6, 0.5
DRIFT_BEGINS, DRIFT_SCALE = 12.0, 0.08
# Twice a variance, from the square of a mean absolute deviation.
TEXTURE = 3.0
# One pixel alone is followed from this many deviations.
LONE_PIXEL = 5.0


class History(NamedTuple, Generic[A]):
    luma: A
    chroma: A
    error: A  # float32 (cells down, cells across): noise variance, as a share of one frame's


class Averaging(NamedTuple):
    """Variances are in codes², where the noise's shape, `offset + slope × level`, is 1."""

    light: float  # this frame's brightness over the history's
    offset: float
    slope: float
    pixel: float  # variance of a luma pixel
    luma_cell: float  # variance of a cell's mean luma
    chroma_cell: float  # variance of a cell's mean U or V
    least: float  # the smallest share that a new frame gets; 1 forgets the history


def relighting(light: float) -> int:
    """`light - 1` in 1/65536, within 16 bits."""
    return min(max(round((light - 1) * 65536), -WHOLE), WHOLE)


class TemporalOps(Protocol[A]):
    def shift(self, history: History[A], out: History[A], down: int, right: int, odd: int) -> None:
        """Move `history` by whole luma pixels into `out`.

        Chroma moves by half, rounded down after adding `odd` (0 or 1, in turn, so that the halves
        add up). The error moves by the nearest number of cells, and is 1 where it had no source.
        """

    def average(self, picture: Yuv, history: History[A], plan: Averaging) -> A:
        """Blend `picture` into `history`, as a Kalman filter for each cell would.

        Returns float32 cells: the deviation of the noise that is left, where one frame's is 1 at
        a shape of 1.
        """
