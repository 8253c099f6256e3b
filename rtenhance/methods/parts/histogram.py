"""A picture's statistics, worked out on the host from the counts of its brightness."""

from typing import Self

import numpy as np
from numpy.typing import ArrayLike


class Histogram:
    """How many pixels have each of `levels`, which by default cover [0, 1] evenly."""

    def __init__(self, counts: np.ndarray, levels: np.ndarray | None = None) -> None:
        (taken,) = counts.nonzero()
        self.counts = counts[taken]
        self.levels = taken / (len(counts) - 1) if levels is None else levels[taken]
        self.pixels = int(self.counts.sum())

    def split(self, threshold: float) -> tuple[Self, Self]:
        """The pixels up to `threshold`, and those above it."""
        dark = self.levels <= threshold + 1e-9  # the mean of equal values may round below them
        below, above = (type(self)(self.counts * part, self.levels) for part in (dark, ~dark))
        return below, above

    def mean(self) -> float:
        return float((self.counts * self.levels).sum() / self.pixels)

    def deviation(self) -> float:
        return float(np.sqrt((self.counts * (self.levels - self.mean()) ** 2).sum() / self.pixels))

    def quantile(self, shares: ArrayLike) -> np.ndarray:
        """As `np.quantile` of the pixels themselves."""
        rank = np.asarray(shares) * (self.pixels - 1)
        nearest = np.searchsorted(self.counts.cumsum(), [np.floor(rank), np.ceil(rank)], "right")
        below, above = self.levels[nearest]
        return np.asarray(below + (above - below) * (rank % 1))
