"""Three versions of the illumination, fused in a pyramid.

Fu, Zeng, Huang, Liao, Ding and Paisley, "A fusion-based enhancing method for weakly illuminated
images", Signal Processing, 2016.
"""

import math

from pydantic import Field

from rtenhance.media.frame import Picture, Rgb, Yuv
from rtenhance.methods.auto import Auto
from rtenhance.methods.base import Method, Parameters
from rtenhance.methods.parts.preprocessing import balanced, dehazed
from rtenhance.methods.steady.equaliser import ClipLimit, Equaliser, Tiles
from rtenhance.methods.steady.normaliser import Normaliser
from rtenhance.methods.steady.slew_limiter import SlewLimiter
from rtenhance.ops import DeviceArray, Ops

_SECONDS = 1.0
_STEEPNESS_RATE = 0.2  # stops a second: at most 0.4 level a frame
_HALO_STEP = 0.4 / 255  # the most that a halo may move the background in a frame
_DARKEST = 1 / 255


class FusionParameters(Parameters):
    radius: int = Field(15, ge=1, le=200, description="The guided filter's radius, in pixels")
    eps: float = Field(
        1e-3, ge=1e-6, le=1, description="Texture of less variance is kept out of the illumination"
    )
    tiles: Tiles = 8
    clip: ClipLimit = 0.01
    levels: int = Field(6, ge=1, le=12, description="Pyramid levels; too few leave halos")
    balance: bool = Field(False, description="Remove a colour cast first, by grey-world balance")
    dehaze: float = Field(
        0.0, ge=0, le=1, description="The share of haze to remove first; 0.95 is usual, 0 is off"
    )
    denoise: float = Field(
        0.0, ge=0, le=3, description="Denoising of the reflectance; 1 is usual, 0 is off"
    )


class Fusion(Method[FusionParameters]):
    """Fuses three exposures of the illumination; it can also balance white and remove haze."""

    parameter_record = FusionParameters

    def __init__(self, ops: Ops, parameters: FusionParameters, steady: Normaliser) -> None:
        super().__init__(ops, parameters, steady)
        self._equalise = Equaliser(ops, steady)
        self._limit_slew = SlewLimiter(ops, steady)
        self._denoiser: Auto | None = None
        if parameters.denoise:
            self._denoiser = Auto(ops, Auto.checked({"denoise": parameters.denoise}), steady)

    def apply(self, picture: Picture, out: Picture) -> None:
        # What is denoised is finer than 8-bit codes.
        prepared = self.ops.colour.to_rgb(picture) if self._denoiser else picture
        if self.parameters.balance:
            prepared = balanced(self.ops, self.steady, prepared)
        if self.parameters.dehaze:
            prepared = dehazed(self.ops, self.steady, prepared, self.parameters.dehaze)
        if isinstance(prepared, Yuv) or isinstance(out, Rgb):
            self._enhance(prepared, out)
        else:
            rgb = self.ops.device.picture_like(prepared)
            self._enhance(prepared, rgb)
            self.ops.colour.from_rgb(rgb, out)

    def _enhance(self, picture: Picture, out: Picture) -> None:
        ops, chosen = self.ops, self.parameters
        illumination = self._illumination(picture)

        # A fast back end fuses a large picture from the pyramid's second level up.
        step = ops.exposure.step(picture.shape) if chosen.levels > 1 else 1
        original = ops.blur.shrink(illumination, step)
        steepness = self._steepness(original)
        brightened = ops.exposure.arctangent(original, steepness)
        equalised = self._equalise(original, (chosen.tiles, chosen.tiles), chosen.clip)
        inputs = ops.pyramid.stack([original, brightened, equalised])

        # The paper's factor of hue and saturation is the same for all three, and so cancels.
        weights = ops.exposure.weights(inputs)
        fused = ops.pyramid.blend(inputs, weights, chosen.levels - (step - 1))

        # The result is the reflectance, picture / illumination, under the fused illumination.
        residue = self._limit_slew(
            ops.exposure.residue(fused, original, steepness), original, _HALO_STEP
        )
        ops.exposure.relight(self._denoised(picture), illumination, residue, step, steepness, out)

    def _denoised(self, picture: Picture) -> Picture:
        """The reflectance's numerator: before the division, its noise is the camera's own."""
        if self._denoiser is None:
            return picture
        clean = self.ops.device.picture_like(picture)
        self._denoiser.apply(picture, clean)
        return clean

    def _illumination(self, picture: Picture) -> DeviceArray:
        ops, radius = self.ops, self.parameters.radius
        value = ops.colour.brightness(picture, "value")
        closed = ops.closing.disk(value)
        step = ops.blur.step(radius / 2, picture.shape)
        return ops.guided.filter(value, closed, radius, self.parameters.eps, step, _DARKEST)

    def _steepness(self, illumination: DeviceArray) -> float:
        """λ: the darker the picture, the harder its arctangent lifts it."""
        mean = self.steady.measure("mean", lambda: self.ops.statistics.mean(illumination))
        stops = math.log2(10 + (1 - mean) / mean)
        return float(
            2 ** self.steady.follow_adaptive("steepness", stops, _SECONDS, _STEEPNESS_RATE)
        )
