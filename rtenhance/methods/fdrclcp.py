"""Tsai, "A fast dynamic range compression with local contrast preservation algorithm for low
dynamic range image enhancement".

Each pixel takes the gain that the curve gives to its surround: `T(M) / M × Y`.
"""

from typing import Any

import numpy as np
from pydantic import Field, ValidationInfo, field_validator

from rtenhance.media.frame import Picture
from rtenhance.methods.parts.surround import SurroundMethod, SurroundParameters
from rtenhance.methods.parts.tone_curves import curve_from
from rtenhance.methods.steady.normaliser import Normaliser
from rtenhance.ops import Ops
from rtenhance.ops.curves import NEAR_BLACK_POINTS

_SENSITIVITY = 1.3  # see `SurroundMethod.surround`

# No surround is taken as darker than this, so that T(M) / M is finite.
_DARKEST = 1e-6
_SURROUNDS = np.maximum(NEAR_BLACK_POINTS, _DARKEST)
_LEVELS = np.linspace(0, 1, 256, dtype=np.float32)


class FdrclcpParameters(SurroundParameters):
    phi: float = Field(0.35, gt=0, le=1, description="T2's exponent; lower lifts shadows more")
    curve: Any = Field("T2", description="T1, T2, a formula, points, a table or a function")
    lookup: bool = Field(False, description="Read each pixel from a 256 x 256 table")

    @field_validator("curve")
    @classmethod
    def _usable(cls, curve: Any, given: ValidationInfo) -> Any:
        curve_from(curve, given.data.get("phi", 1.0))
        return curve


class Fdrclcp(SurroundMethod[FdrclcpParameters]):
    """Fast dynamic range compression that keeps local contrast; it takes your own tone curve."""

    parameter_record = FdrclcpParameters

    def __init__(self, ops: Ops, parameters: FdrclcpParameters, steady: Normaliser) -> None:
        super().__init__(ops, parameters, steady)
        self._curve = curve_from(parameters.curve, parameters.phi)

    def apply(self, picture: Picture, out: Picture) -> None:
        ops = self.ops
        z, _ = self.statistics(picture)
        if self.parameters.lookup:
            luma = ops.colour.brightness(picture, "luma")
            surround = self.full_surround(picture, _SENSITIVITY)
            after = ops.curves.look_up(surround, luma, self._table(z))
            ops.colour.recolour(picture, luma, after, out)
        else:
            root, step = self.surround(picture, _SENSITIVITY)
            gains = self._curve(_SURROUNDS, z) / _SURROUNDS
            ops.colour.amplify(picture, ops.curves.apply(root, gains), step, out)

    def _table(self, z: float) -> np.ndarray:
        """The result for each 8-bit level of the surround, down, and of luma, across."""
        surrounds = np.maximum(_LEVELS, 0.25 / 255)
        gains = np.asarray(self._curve(surrounds, z) / surrounds, np.float32)
        return np.asarray(np.minimum(gains[:, None] * _LEVELS, 1))
