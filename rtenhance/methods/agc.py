"""Adaptive gamma correction with weighting distribution (Huang, Cheng and Chiu, 2013)."""

import numpy as np
from pydantic import Field

from rtenhance.methods.base import Parameters
from rtenhance.methods.parts.global_curve import LEVELS, HistogramMethod


class AgcParameters(Parameters):
    alpha: float = Field(
        default=0.5,
        gt=0,
        le=1,
        description="The power that flattens the histogram. More is brighter and harsher.",
    )


class Agc(HistogramMethod[AgcParameters]):
    """Adaptive gamma correction: one curve, computed from the picture's histogram."""

    parameter_record = AgcParameters
    brightness = "value"

    def curve(self, shares: np.ndarray) -> np.ndarray:
        weights = (shares - shares.min()) ** self.parameters.alpha
        cumulative = np.cumsum(weights if weights.any() else shares)
        gamma = 1 - cumulative / cumulative[-1]
        return np.where(LEVELS > 0, LEVELS**gamma, 0)
