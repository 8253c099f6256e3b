"""Contrast-limited adaptive histogram equalisation (Zuiderveld, 1994).

Methods use it through `methods/steady/equaliser.py`, which steadies the maps over time.
"""

from functools import lru_cache
from typing import Protocol

import numpy as np

from rtenhance.ops.device import A

BINS = 256


@lru_cache(maxsize=64)
def between_centres(length: int, tiles: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """For each row or column: the tiles whose centres it lies between, and the second's share."""
    position = ((np.arange(length) + 0.5) * tiles / length - 0.5).clip(0, tiles - 1)
    before = position.astype(np.intp)
    return before, np.minimum(before + 1, tiles - 1), (position - before).astype(np.float32)


class ClaheOps(Protocol[A]):
    def measure(self, plane: A, maps: A, clip: float, span: tuple[float, float] = (0, 1)) -> None:
        """Write each tile's map to `maps`, of shape (tile rows, tile columns, 256).

        The bins cover `span`. A bin holds at most the share `clip` of its tile's samples, what is
        cut is spread evenly over all bins, and the map is the cumulative share. Tile i of n covers
        rows `i * height // n` up to the next tile's; there are no more tiles than rows or columns.
        """

    def regrid(self, maps: A, low: float, high: float) -> None:
        """Resample maps in place, so that their bins cover what was [low, high] of their span."""

    def apply(self, plane: A, maps: A, smooth: float = 0, span: tuple[float, float] = (0, 1)) -> A:
        """`plane` through the maps, bilinear between tile centres. The result covers `span` too.

        With `smooth` at 0 a value takes its bin's entry; at 1 it is interpolated between the
        centres of bins, so that a dark video neither bands nor flickers.
        """
