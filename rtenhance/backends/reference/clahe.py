"""Contrast-limited adaptive histogram equalisation (Zuiderveld, 1994).

Methods use it through `methods/equaliser.py`, which steadies the maps over time.
"""

from functools import lru_cache

import numpy as np

from rtenhance.backends.base import Device, Group
from rtenhance.backends.reference.statistics import bin_of
from rtenhance.media.frame import Array

BINS = 256


@lru_cache(maxsize=64)
def between_centres(length: int, tiles: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """For each row or column: the tiles whose centres it lies between, and the second's share."""
    position = ((np.arange(length) + 0.5) * tiles / length - 0.5).clip(0, tiles - 1)
    before = position.astype(np.intp)
    return before, np.minimum(before + 1, tiles - 1), (position - before).astype(np.float32)


class Operations(Group[Device]):
    def measure(
        self, plane: Array, maps: Array, clip: float, span: tuple[float, float] = (0, 1)
    ) -> None:
        """Write each tile's map to `maps`, of shape (tile rows, tile columns, 256).

        The bins cover `span`. A bin holds at most the share `clip` of its tile's samples, what is
        cut is spread evenly over all bins, and the map is the cumulative share. Tile i of n covers
        rows `i * height // n` up to the next tile's; there are no more tiles than rows or columns.
        """
        bins = bin_of(_unit(plane, span), BINS)
        (height, width), (rows, columns) = plane.shape, maps.shape[:2]
        for i, j in np.ndindex(rows, columns):
            tile = bins[
                i * height // rows : (i + 1) * height // rows,
                j * width // columns : (j + 1) * width // columns,
            ]
            kept = np.minimum(np.bincount(tile.ravel(), minlength=BINS) / tile.size, clip)
            maps[i, j] = np.cumsum(kept + (1 - kept.sum()) / BINS)

    def regrid(self, maps: Array, low: float, high: float) -> None:
        """Resample maps in place, so that their bins cover what was [low, high] of their span."""
        bins = np.arange(BINS)
        position = low * BINS + (bins + 0.5) * (high - low) - 0.5
        for entries in maps.reshape(-1, BINS):
            entries[:] = np.interp(position, bins, entries)

    def apply(
        self, plane: Array, maps: Array, smooth: float = 0, span: tuple[float, float] = (0, 1)
    ) -> Array:
        """`plane` through the maps, bilinear between tile centres. The result covers `span` too.

        With `smooth` at 0 a value takes its bin's entry; at 1 it is interpolated between the
        centres of bins, so that a dark video neither bands nor flickers.
        """
        unit = _unit(plane, span)
        stepped = bin_of(unit, BINS)
        position = stepped + smooth * ((unit * BINS - 0.5).clip(0, BINS - 1) - stepped)
        lower = np.minimum(position.astype(np.intp), BINS - 2)
        upper_share = position - lower
        above, below, down = (a[:, None] for a in between_centres(len(plane), len(maps)))
        left, right, across = between_centres(plane.shape[1], maps.shape[1])
        mapped = np.zeros(plane.shape)
        for i, row_share in ((above, 1 - down), (below, down)):
            for j, column_share in ((left, 1 - across), (right, across)):
                entry = maps[i, j, lower] * (1 - upper_share) + maps[i, j, lower + 1] * upper_share
                mapped += row_share * column_share * entry
        return (span[0] + mapped * (span[1] - span[0])).astype(np.float32)


def _unit(plane: np.ndarray, span: tuple[float, float]) -> np.ndarray:
    return np.asarray((plane - np.float32(span[0])) * np.float32(1 / (span[1] - span[0])))
