"""Dynamic range compression that keeps local contrast, and AINDANE, which it set out to improve.

Tsai, "A fast dynamic range compression with local contrast preservation algorithm for low dynamic
range image enhancement". AINDANE is Tao and Asari's.
"""

import math
from typing import Any, TypeVar

import numpy as np
from pydantic import Field, ValidationInfo, field_validator

from rtenhance.backends.base import Backend
from rtenhance.backends.tones import NEAR_BLACK_POINTS, shrunk_sigma
from rtenhance.media.frame import Array, Picture
from rtenhance.methods.base import Method, Parameters
from rtenhance.methods.curves import curve_from, t1
from rtenhance.methods.easer import Easer
from rtenhance.methods.histogram import Histogram
from rtenhance.methods.normaliser import Normaliser

_SECONDS = 1.0
# The most that each may move in a second: about 0.3 level of the result in a frame.
_Z_RATE, _POWER_RATE = 0.12, 0.12
# The most that a halo may move the background in a frame, and each method's sway: see `surround`.
_HALO_STEP = 0.5 / 255
_SWAY, _AINDANE_SWAY = 1.3, 4.0

# No surround is taken as darker than this, so that T(M) / M is finite.
_DARKEST = 1e-6
_SURROUNDS = np.maximum(NEAR_BLACK_POINTS, _DARKEST)
_UNCHANGED = np.array([0.0, 1.0])
_LEVELS = np.linspace(0, 1, 256, dtype=np.float32)


class SurroundParameters(Parameters):
    scale: float = Field(
        16.0, ge=1, le=256, description="The narrowest of three blurs, in pixels; wider is crisper"
    )
    percentile: float = Field(
        10.0, ge=0, le=100, description="The percentile of luma that says how dark a picture is"
    )


class FdrclcpParameters(SurroundParameters):
    phi: float = Field(0.35, gt=0, le=1, description="T2's exponent; lower lifts shadows more")
    curve: Any = Field("T2", description="T1, T2, a formula, points, a table or a function")
    lookup: bool = Field(False, description="Read each pixel from a 256 x 256 table")

    @field_validator("curve")
    @classmethod
    def _usable(cls, curve: Any, given: ValidationInfo) -> Any:
        curve_from(curve, given.data.get("phi", 1.0))
        return curve


P = TypeVar("P", bound=SurroundParameters)


class _Surrounded(Method[P]):
    """What both methods measure."""

    def __init__(self, ops: Backend, parameters: P, steady: Normaliser) -> None:
        super().__init__(ops, parameters, steady)
        self._ease = Easer(ops, steady)

    def surround(self, picture: Picture, sway: float) -> tuple[Array, int]:
        """The fourth root of M, the mean of three blurs of luma, and the step it is shrunk by.

        The result moves about `sway` times as far as that root does, at any brightness.
        """
        ops = self.ops
        # The paper's kernels are exp(-r² / s²).
        sigmas = [self.parameters.scale * times / math.sqrt(2) for times in (1, 2, 4)]
        step = ops.blur.step(sigmas[0], picture.shape)
        luma = ops.colour.brightness(picture, "luma", step)
        surround = ops.blur.gaussian(luma, *(shrunk_sigma(sigma, step) for sigma in sigmas))
        root = ops.curves.apply(surround, _UNCHANGED, True)
        return self._ease(root, luma, _HALO_STEP / sway), step

    def full_surround(self, picture: Picture, sway: float) -> Array:
        """M at every pixel."""
        root, step = self.surround(picture, sway)
        surround = self.ops.curves.apply(root, NEAR_BLACK_POINTS)
        return self.ops.blur.enlarge(surround, step, picture.shape)

    def statistics(self, picture: Picture) -> tuple[float, float]:
        """z, from 0 for a dark picture to 1 for a bright one, and luma's deviation in levels."""

        def take() -> tuple[float, float]:
            luma = Histogram(self.ops.colour.histogram(picture, "luma"))
            darkness = 255 * float(luma.quantile(self.parameters.percentile / 100))
            return min(max((darkness - 50) / 100, 0.0), 1.0), 255 * luma.deviation()

        z, deviation = self.steady.measure("luma", take)
        return self.steady.creep("z", z, _SECONDS, _Z_RATE), deviation


class Fdrclcp(_Surrounded[FdrclcpParameters]):
    """Each pixel takes the gain that the curve gives to its surround: `T(M) / M × Y`."""

    parameter_record = FdrclcpParameters

    def __init__(self, ops: Backend, parameters: FdrclcpParameters, steady: Normaliser) -> None:
        super().__init__(ops, parameters, steady)
        self._curve = curve_from(parameters.curve, parameters.phi)

    def apply(self, picture: Picture, out: Picture) -> None:
        ops = self.ops
        z, _ = self.statistics(picture)
        if self.parameters.lookup:
            luma = ops.colour.brightness(picture, "luma")
            surround = self.full_surround(picture, _SWAY)
            after = ops.curves.look_up(surround, luma, self._table(z))
            ops.colour.recolour(picture, luma, after, out)
        else:
            root, step = self.surround(picture, _SWAY)
            gains = self._curve(_SURROUNDS, z) / _SURROUNDS
            ops.colour.amplify(picture, ops.curves.apply(root, gains), step, out)

    def _table(self, z: float) -> np.ndarray:
        """The result for each 8-bit level of the surround, down, and of luma, across."""
        surrounds = np.maximum(_LEVELS, 0.25 / 255)
        gains = np.asarray(self._curve(surrounds, z) / surrounds, np.float32)
        return np.asarray(np.minimum(gains[:, None] * _LEVELS, 1))


class Aindane(_Surrounded[SurroundParameters]):
    """The curve T1, then contrast against the surround: `T1(Y) ^ ((M / Y) ^ P)`."""

    parameter_record = SurroundParameters

    def apply(self, picture: Picture, out: Picture) -> None:
        ops = self.ops
        z, deviation = self.statistics(picture)
        power = min(max((27 - 2 * deviation) / 7, 1.0), 3.0)
        power = self.steady.creep("power", power, _SECONDS, _POWER_RATE)
        surround = self.full_surround(picture, _AINDANE_SWAY * power)
        luma = ops.colour.brightness(picture, "luma")
        toned = ops.curves.apply(luma, t1(NEAR_BLACK_POINTS, z), True)
        ops.colour.recolour(picture, luma, ops.curves.contrast(toned, surround, luma, power), out)
