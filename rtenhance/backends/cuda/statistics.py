"""Whole-plane statistics."""

from typing import final

import numpy as np

from rtenhance.backends.base import Group
from rtenhance.backends.cuda.device import CudaDevice
from rtenhance.media.frame import Array
from rtenhance.ops.statistics import StatisticsOps

_THREADS = 256
_MOST_BLOCKS = 512  # enough to fill a large card, and few enough for the host to finish the sum


@final
class Operations(Group[CudaDevice], StatisticsOps[Array]):
    def extent(self, plane: Array) -> tuple[float, float]:
        least, greatest, _ = self._summarise(plane)
        return float(least.min()), float(greatest.max())

    def mean(self, plane: Array) -> float:
        return float(self._summarise(plane)[2].sum(dtype=np.float64) / plane.size)

    def histogram(self, plane: Array, bins: int = 256) -> np.ndarray:
        counts = self.device.clear(self.device.empty((bins,), np.int32))
        blocks = min(plane.shape[0], _MOST_BLOCKS)
        self.device.launch("statistics.histogram", (blocks * _THREADS,), plane, counts, bins)
        totals = self.device.download(counts)
        return np.asarray(totals / totals.sum())

    def approach(self, kept: Array, measured: Array, weight: float) -> None:
        self.device.launch("statistics.approach", (kept.size,), kept, measured, kept.size, weight)

    def _summarise(self, plane: Array) -> np.ndarray:
        blocks = min(-(-plane.size // (8 * _THREADS)), _MOST_BLOCKS)
        parts = self.device.empty((3, blocks))
        self.device.launch("statistics.summarise", (blocks * _THREADS,), plane, plane.size, parts)
        return self.device.download(parts)
