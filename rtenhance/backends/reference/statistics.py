"""Whole-plane statistics. They come back to the host, so on a GPU each one is a wait."""

import numpy as np

from rtenhance.backends.base import Device, Group
from rtenhance.media.frame import Array


def bin_of(values: np.ndarray, bins: int) -> np.ndarray:
    """Which of `bins` equal parts of [0, 1] holds each value; the end bins take what is beyond."""
    return np.asarray((values * np.float32(bins)).clip(0, bins - 1), np.intp)


class Operations(Group[Device]):
    def extent(self, plane: Array) -> tuple[float, float]:
        """The least and the greatest value of a contiguous float32 plane."""
        return float(plane.min()), float(plane.max())

    def mean(self, plane: Array) -> float:
        return float(plane.mean(dtype=np.float64))

    def histogram(self, plane: Array, bins: int = 256) -> np.ndarray:
        """The share of a plane in each of `bins` parts of [0, 1]. A host array."""
        counts = np.bincount(bin_of(plane, bins).ravel(), minlength=bins)
        return np.asarray(counts / plane.size)

    def approach(self, kept: Array, measured: Array, weight: float) -> None:
        """Steady a statistic that stays on the device: `kept += weight * (measured - kept)`."""
        kept += np.float32(weight) * (measured - kept)
