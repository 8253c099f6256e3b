"""Our default method: denoise as far as the gain calls for, then light the scene.

`docs/auto.md` gives the reasoning. Each frame is surveyed once; `scene` and `noise` turn the survey
into steadied numbers, `exposure` chooses a curve from them, and `denoiser` cleans what it acts on.
"""

import math

from pydantic import Field

from rtenhance.media.frame import Picture, Rgb, Yuv
from rtenhance.methods.auto import exposure
from rtenhance.methods.auto.denoiser import Denoiser, Pyramid
from rtenhance.methods.auto.noise import NoiseMeter
from rtenhance.methods.auto.scene import LightMeter, thumbnail
from rtenhance.methods.auto.tuning import FITTED, Tuning
from rtenhance.methods.base import Method, Parameters
from rtenhance.methods.steady.normaliser import Normaliser
from rtenhance.ops import Ops
from rtenhance.ops.relight import Lighting

# Illumination is found on the level of the pyramid that has about this many rows or columns.
_LIGHT_SIZE = 64
# From this many rows, local contrast is raised at a quarter size. So is the colour of night video,
# whose finest level holds only noise.
_LARGE = 720


class AutoParameters(Parameters):
    denoise: float = Field(1.0, ge=0, le=3, description="More is cleaner and softer; 0 is off")
    contrast: float = Field(1.0, ge=0, le=2, description="Local contrast; 0 is one global curve")
    saturation: float = Field(1.0, ge=0, le=2, description="Colour at night; 0 is grey")
    max_gain: float = Field(
        80.0, ge=1, le=80, description="The most that shadows are multiplied by"
    )


class Auto(Method[AutoParameters]):
    """The default: removes noise, brightens as much as needed, and leaves daylight alone."""

    parameter_record = AutoParameters

    def __init__(
        self, ops: Ops, parameters: AutoParameters, steady: Normaliser, tuning: Tuning = FITTED
    ) -> None:
        super().__init__(ops, parameters, steady)
        self._tuning = tuning
        self._light = LightMeter(steady)
        self._noise = NoiseMeter(ops, steady)
        self._denoiser = Denoiser(ops, tuning)
        self._resting = True

    def process(self, picture: Picture, out: Picture, time: float, strength: float) -> None:
        self._enhance(picture, out, time, strength)

    def apply(self, picture: Picture, out: Picture) -> None:
        self._enhance(picture, out, None, 1.0)

    def denoise(self, picture: Picture, out: Picture) -> None:
        """Denoise alone, whatever the light, for a method that has advanced the normaliser."""
        self._enhance(picture, out, None, None)

    def _enhance(
        self, picture: Picture, out: Picture, time: float | None, strength: float | None
    ) -> None:
        ops, steady, given = self.ops, self.steady, self.parameters
        planes = ops.ycc.split(picture) if isinstance(picture, Rgb) else picture
        survey = ops.survey.measure(planes)
        if time is not None:
            steady.advance(time, thumbnail(survey, planes.luma_span))
        scene = self._light.measure(survey, planes.luma_span)
        if strength is not None and (strength == 0 or exposure.is_day(scene)):
            self._resting = True
            ops.picture.mix(picture, out, 0.0)
            return
        afresh, self._resting = scene.afresh or self._resting, False
        noise = self._noise.measure(planes, scene.light, afresh)
        grain = steady.follow("grain", noise.grain, 2.0, rate=0.2)

        plan, engaged, contrast = Lighting(), 1.0, 0.0
        if strength is not None:
            gain = exposure.choose_gain(scene, grain, strength, given.max_gain, self._tuning)
            plan = exposure.choose_lighting(scene, grain, gain, given.saturation, self._tuning)
            engaged = exposure.engagement(gain)
            contrast = given.contrast * exposure.choose_contrast(scene, grain, self._tuning)
        luma, chroma = self._denoiser.clean(
            planes,
            survey,
            noise,
            light=scene.light,
            elapsed=steady.elapsed,
            afresh=afresh,
            amount=engaged * given.denoise,
        )
        lit = out if isinstance(out, Yuv) else ops.device.picture_like(planes)
        large = min(planes.shape) >= _LARGE
        coarse = int(large and engaged == 1 and not afresh)
        # The small levels are too small to split between threads, so luma and chroma get one each.
        ops.device.together(
            lambda: self._raise_contrast(luma, 2 if large else 1, contrast, plan.gain),
            lambda: chroma[coarse],
        )
        if afresh:  # with no past, as in a still, there is only space to average over
            luma.smooth_again(self._tuning.second_reach)
            ops.relight.luma(luma[0], plan, lit)
        else:
            ops.relight.smooth_luma(luma.smoothing(0), plan, lit)
        ops.relight.chroma(chroma[coarse], luma[1 + coarse], plan, lit)
        if isinstance(picture, Rgb) and isinstance(out, Rgb):
            ops.ycc.join(picture, planes, lit, 1 - engaged, out)

    def _raise_contrast(self, luma: Pyramid, index: int, amount: float, gain: float) -> None:
        if not amount:
            return
        relight = self.ops.relight
        level = max(round(math.log2(min(luma[index].shape[1:]) / _LIGHT_SIZE)), 1)
        light = relight.illumination(luma[index + level])
        luma[index] = relight.contrast(luma[index], light, level, amount, gain)
