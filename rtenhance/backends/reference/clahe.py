"""`ops/clahe.py` in plain NumPy."""

from typing import final

import numpy as np

from rtenhance.backends.base import Device, Group
from rtenhance.backends.reference.statistics import bin_of
from rtenhance.ops.clahe import BINS, ClaheOps, between_centres


@final
class Operations(Group[Device], ClaheOps[np.ndarray]):
    def measure(
        self, plane: np.ndarray, maps: np.ndarray, clip: float, span: tuple[float, float] = (0, 1)
    ) -> None:
        bins = bin_of(_unit(plane, span), BINS)
        (height, width), (rows, columns) = plane.shape, maps.shape[:2]
        for i, j in np.ndindex(rows, columns):
            tile = bins[
                i * height // rows : (i + 1) * height // rows,
                j * width // columns : (j + 1) * width // columns,
            ]
            kept = np.minimum(np.bincount(tile.ravel(), minlength=BINS) / tile.size, clip)
            maps[i, j] = np.cumsum(kept + (1 - kept.sum()) / BINS)

    def regrid(self, maps: np.ndarray, low: float, high: float) -> None:
        bins = np.arange(BINS)
        position = low * BINS + (bins + 0.5) * (high - low) - 0.5
        for entries in maps.reshape(-1, BINS):
            entries[:] = np.interp(position, bins, entries)

    def apply(
        self,
        plane: np.ndarray,
        maps: np.ndarray,
        smooth: float = 0,
        span: tuple[float, float] = (0, 1),
    ) -> np.ndarray:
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
