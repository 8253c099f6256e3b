"""Whole-plane statistics. They come back to the host, so on a GPU each one is a wait."""

from typing import Protocol

import numpy as np

from rtenhance.ops.device import A_contra


class StatisticsOps(Protocol[A_contra]):
    def extent(self, plane: A_contra) -> tuple[float, float]:
        """The least and the greatest value of a contiguous float32 plane."""

    def mean(self, plane: A_contra) -> float:
        """The mean of a contiguous float32 plane."""

    def histogram(self, plane: A_contra, bins: int = 256) -> np.ndarray:
        """The share of a plane in each of `bins` parts of [0, 1]. A host array."""

    def approach(self, kept: A_contra, measured: A_contra, weight: float) -> None:
        """Steady a statistic that stays on the device: `kept += weight * (measured - kept)`."""
