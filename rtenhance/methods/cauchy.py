"""Łoza, Bull, Hill and Achim, "Automatic contrast enhancement of low-light images based on local
statistics of wavelet coefficients", Digital Signal Processing 23(6), 2013.

Detail is modelled as Cauchy-distributed. Its local dispersion γ says how much of a coefficient is
noise, to be shrunk, and how faint the rest is, to be boosted. The formulas for γ and for the two
gains are in `backends/reference/shrinkage.py`.
"""

import math

from pydantic import Field

from rtenhance.media.frame import Picture
from rtenhance.methods.parts.wavelet import (
    MOST_LEVELS,
    SLOW_SECONDS,
    WHITE,
    WaveletMethod,
    WaveletParameters,
)
from rtenhance.methods.steady.equaliser import ClipLimit
from rtenhance.ops import DeviceArray
from rtenhance.ops.dtcwt import ORIENTATIONS

_PEAK_SECONDS, _PEAK_RATE = 1.0, 0.1  # the smoothing of max(L); the rate is in whites a second


class CauchyParameters(WaveletParameters):
    levels: int = Field(
        default=0,
        ge=0,
        le=MOST_LEVELS,
        description="Levels of the transform. 0 takes the paper's: log2 of the shorter side, "
        "less 4. Fewer leave more of the picture to CLAHE.",
    )
    denoise: float = Field(
        default=1.0,
        ge=0,
        le=10,
        description="A factor on the measured noise σ. More is smoother; 0 shrinks nothing.",
    )
    tile: int = Field(
        default=8,
        ge=4,
        le=1024,
        description="The longest side of a CLAHE tile, in low-pass coefficients. Smaller tiles "
        "even out the lighting more.",
    )
    clip: ClipLimit = 0.03


class Cauchy(WaveletMethod[CauchyParameters]):
    """Wavelet denoising with a boost of faint detail, and CLAHE on the coarse picture."""

    parameter_record = CauchyParameters
    _peaks: tuple[DeviceArray, DeviceArray] | None = None
    _lift: DeviceArray | None = None

    def apply(self, picture: Picture, out: Picture) -> None:
        ops, given = self.ops, self.parameters
        levels = given.levels or max(math.floor(math.log2(min(picture.shape))) - 4, 1)

        value = ops.colour.brightness(picture, "value")
        low, details = ops.dtcwt.forward(
            self.stretch(value, ops.device.empty(picture.shape)), levels
        )

        sigma = given.denoise * self.noise(details[:1])[0]
        details = self._shrink_and_boost(details, sigma)

        tiles = math.ceil(low.shape[0] / given.tile), math.ceil(low.shape[1] / given.tile)
        pyramid = self.equalise(low, details, tiles, given.clip)
        self._smooth_halo(low, pyramid.low)
        enhanced = ops.dtcwt.inverse(pyramid, picture.shape)

        ops.colour.recolour(picture, value, self._log_curve(enhanced), out)

    def _shrink_and_boost(self, details: list[DeviceArray], sigma: float) -> list[DeviceArray]:
        """The boost needs max γ of each subband. Within a scene, earlier frames supply it."""
        ops, steady = self.ops, self.steady
        if self._peaks is None:
            shape = len(details), ORIENTATIONS
            self._peaks = ops.device.zeros(shape), ops.device.zeros(shape)
        kept, measured = self._peaks
        if steady.change > 0:
            ops.shrinkage.peak_dispersion(details, sigma, measured)
        ops.statistics.approach(kept, measured, steady.weight(SLOW_SECONDS))
        return ops.shrinkage.cauchy(details, sigma, kept, measured)

    def _smooth_halo(self, low: DeviceArray, lifted: DeviceArray) -> None:
        """CLAHE does not lift a bright object, and so coarse a low-pass spreads that around it."""
        if self._lift is None:
            self._lift = self.ops.device.zeros(tuple(low.shape))
        self.ops.levels.smooth_lift(low, lifted, self._lift, self.difference.halo_share)

    def _log_curve(self, enhanced: DeviceArray) -> DeviceArray:
        """max(L) / ln(1 + max(L)) × ln(1 + L), with L on a scale of 0 to 1."""
        _, brightest = self.steady.measure("peak", lambda: self.ops.statistics.extent(enhanced))
        if self.parameters.scale_detail:  # its overshoots would raise the whole curve
            brightest = min(brightest, WHITE)
        peak = self.steady.follow_adaptive(
            "peak", max(brightest / WHITE, 1e-6), _PEAK_SECONDS, _PEAK_RATE
        )
        return self.ops.levels.log_curve(enhanced, WHITE, peak / math.log1p(peak))
