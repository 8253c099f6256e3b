"""`ops/statistics.py` in plain NumPy."""

from typing import final

import numpy as np

from rtenhance.backends.base import Device, Group
from rtenhance.ops.statistics import StatisticsOps


def bin_of(values: np.ndarray, bins: int) -> np.ndarray:
    """Which of `bins` equal parts of [0, 1] holds each value; the end bins take what is beyond."""
    return np.asarray((values * np.float32(bins)).clip(0, bins - 1), np.intp)


@final
class Operations(Group[Device], StatisticsOps[np.ndarray]):
    def extent(self, plane: np.ndarray) -> tuple[float, float]:
        return float(plane.min()), float(plane.max())

    def mean(self, plane: np.ndarray) -> float:
        return float(plane.mean(dtype=np.float64))

    def histogram(self, plane: np.ndarray, bins: int = 256) -> np.ndarray:
        counts = np.bincount(bin_of(plane, bins).ravel(), minlength=bins)
        return np.asarray(counts / plane.size)

    def approach(self, kept: np.ndarray, measured: np.ndarray, weight: float) -> None:
        kept += np.float32(weight) * (measured - kept)
