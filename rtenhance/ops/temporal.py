"""Averaging over time where nothing moves.

Samples are int16 codes, in steps of 1/UNIT. What is done to each one fits 16 bits, which doubles
the speed of vector code. Motion is judged in cells of 4 x 4 luma pixels. Beyond the picture, and
beyond the map of cells, the edge is repeated.
"""

from typing import Generic, NamedTuple, Protocol

from rtenhance.media.frame import Yuv
from rtenhance.ops.device import A

UNIT = 64
WHITEST, NEUTRAL = 255 * UNIT, 128 * UNIT
CELL = 4
WHOLE = 32767  # a share of 1
DEVIATION = 8192  # a deviation of 1

# Two tests find motion in 3 x 3 cells: their mean squared difference from the history, and the
# square of their summed difference, which finds faint but wide changes. Both are in variances.
ENERGY_BEGINS, ENERGY_SCALE = 3.9, 0.25
DRIFT_BEGINS, DRIFT_SCALE = 3.4, 0.02
# Noise shows less in areas brighter than this many codes, as they get less gain.
BRIGHT = 60.0


class History(NamedTuple, Generic[A]):
    luma: A  # (1, height, width)
    half: A  # (3, half the height, half the width): the mean of 2 x 2 lumas, U and V
    error: A  # float32 (cells down, cells across): noise variance, as a share of one frame's


class Averaging(NamedTuple):
    """Variances are in codes², and are multiplied by the noise's shape, `offset + slope × luma`."""

    light: float  # this frame's brightness over the history's
    offset: float
    slope: float
    pixel: float  # the squared mean difference that noise gives a luma pixel
    luma_cell: float  # variance of a cell's mean luma
    chroma_cell: float  # variance of a cell's mean U and V together
    outlier: float  # a single pixel whose squared difference passes this starts again
    least: float  # the smallest share that a new frame gets; 1 forgets the history
    lasting: float  # the share of the variance that no averaging removes, as a codec repeats it


def relighting(light: float) -> int:
    """`light - 1` in 1/65536, within 16 bits."""
    return min(max(round((light - 1) * 65536), -WHOLE), WHOLE)


class TemporalOps(Protocol[A]):
    def shift(self, history: History[A], out: History[A], down: int, right: int, odd: int) -> None:
        """Move `history` by whole luma pixels into `out`.

        The half-size planes move by half, rounded down after adding `odd` (0 or 1, in turn, so
        that the halves add up). The error moves by the nearest number of cells, and is 1 where it
        had no source.
        """

    def average(self, picture: Yuv, history: History[A], plan: Averaging) -> A:
        """Blend `picture` into `history`, as a Kalman filter for each cell would.

        Returns int16 cells: the deviation of the noise that shows, where one frame's is DEVIATION
        at a shape of 1.
        """
