"""What `fdrclcp` and `aindane` both measure."""

import math
from typing import TypeVar

import numpy as np
from pydantic import Field

from rtenhance.media.frame import Picture
from rtenhance.methods.base import Method, Parameters
from rtenhance.methods.parts.histogram import Histogram
from rtenhance.methods.steady.normaliser import Normaliser
from rtenhance.methods.steady.slew_limiter import SlewLimiter
from rtenhance.ops import DeviceArray, Ops
from rtenhance.ops.blur import shrunk_sigma
from rtenhance.ops.curves import NEAR_BLACK_POINTS

_SECONDS = 1.0
_Z_RATE = 0.12  # the most that z may move in a second: about 0.3 level of the result in a frame
_HALO_STEP = 0.5 / 255  # the most that a halo may move the background in a frame
_UNCHANGED = np.array([0.0, 1.0])


class SurroundParameters(Parameters):
    scale: float = Field(
        16.0, ge=1, le=256, description="The narrowest of three blurs, in pixels; wider is crisper"
    )
    percentile: float = Field(
        10.0, ge=0, le=100, description="The percentile of luma that says how dark a picture is"
    )


P = TypeVar("P", bound=SurroundParameters)


class SurroundMethod(Method[P]):
    """A method that compares each pixel with its surround, a wide blur of luma."""

    def __init__(self, ops: Ops, parameters: P, steady: Normaliser) -> None:
        super().__init__(ops, parameters, steady)
        self._limit_slew = SlewLimiter(ops, steady)

    def surround(self, picture: Picture, sensitivity: float) -> tuple[DeviceArray, int]:
        """The fourth root of M, the mean of three blurs of luma, and the step it is shrunk by.

        The result moves about `sensitivity` times as far as that root does, at any brightness.
        """
        ops = self.ops
        # The paper's kernels are exp(-r² / s²).
        sigmas = [self.parameters.scale * times / math.sqrt(2) for times in (1, 2, 4)]
        step = ops.blur.step(sigmas[0], picture.shape)
        luma = ops.colour.brightness(picture, "luma", step)
        surround = ops.blur.gaussian(luma, *(shrunk_sigma(sigma, step) for sigma in sigmas))
        root = ops.curves.apply(surround, _UNCHANGED, True)
        return self._limit_slew(root, luma, _HALO_STEP / sensitivity), step

    def full_surround(self, picture: Picture, sensitivity: float) -> DeviceArray:
        """M at every pixel."""
        root, step = self.surround(picture, sensitivity)
        surround = self.ops.curves.apply(root, NEAR_BLACK_POINTS)
        return self.ops.blur.enlarge(surround, step, picture.shape)

    def statistics(self, picture: Picture) -> tuple[float, float]:
        """z, from 0 for a dark picture to 1 for a bright one, and luma's deviation in levels."""

        def take() -> tuple[float, float]:
            luma = Histogram(self.ops.colour.histogram(picture, "luma"))
            darkness = 255 * float(luma.quantile(self.parameters.percentile / 100))
            return min(max((darkness - 50) / 100, 0.0), 1.0), 255 * luma.deviation()

        z, deviation = self.steady.measure("luma", take)
        return self.steady.follow_adaptive("z", z, _SECONDS, _Z_RATE), deviation
