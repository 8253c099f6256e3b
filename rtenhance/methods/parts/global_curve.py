"""The base of the methods that make one tone curve from a histogram."""

from abc import abstractmethod
from typing import ClassVar

import numpy as np

from rtenhance.media.frame import Picture
from rtenhance.methods.base import Method, P
from rtenhance.ops.colour import Brightness

LEVELS = np.linspace(0, 1, 256)
_CURVE_SECONDS, _CURVE_RATE = 1.0, 0.1  # a curve moves by under a level a frame at 30 fps


class HistogramMethod(Method[P]):
    """One curve for the whole picture, made from the 256-bin histogram of its brightness."""

    brightness: ClassVar[Brightness]

    @abstractmethod
    def curve(self, shares: np.ndarray) -> np.ndarray:
        """What each of the 256 levels becomes, given the share of the pixels at each."""

    def apply(self, picture: Picture, out: Picture) -> None:
        ops = self.ops
        measured = self.steady.measure("curve", lambda: self._measure(picture))
        curve = self.steady.follow("curve", measured, _CURVE_SECONDS, _CURVE_RATE)
        before = ops.colour.brightness(picture, self.brightness)
        ops.colour.recolour(picture, before, ops.curves.apply(before, curve), out)

    def _measure(self, picture: Picture) -> np.ndarray:
        counts = self.ops.colour.histogram(picture, self.brightness)
        nearest = np.floor(np.linspace(0, 255, len(counts)) + 0.5).astype(np.intp)
        shares = np.bincount(nearest, counts) / counts.sum()
        return LEVELS if np.count_nonzero(shares) == 1 else self.curve(shares)
