"""Histogram equalisation of luma."""

import numpy as np

from rtenhance.methods.base import Parameters
from rtenhance.methods.parts.global_curve import HistogramMethod


class Histeq(HistogramMethod[Parameters]):
    """Histogram equalisation of luma: one curve for the whole picture."""

    parameter_record = Parameters
    brightness = "luma"

    def curve(self, shares: np.ndarray) -> np.ndarray:
        darkest = shares[np.flatnonzero(shares)[0]]
        return np.asarray(((np.cumsum(shares) - darkest) / (1 - darkest)).clip(0, 1))
