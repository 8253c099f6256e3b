"""Our default method: denoise as far as the gain calls for, then light the scene.

`docs/auto.md` gives the reasoning. `scene`, `noise` and `shadows` measure the stream, `exposure`
chooses the lighting from what they find, and `denoiser` cleans what that lighting acts on.
"""

from functools import lru_cache

from pydantic import Field

from rtenhance.media.frame import Picture, Rgb, Yuv
from rtenhance.methods.auto import exposure
from rtenhance.methods.auto.denoiser import Denoiser
from rtenhance.methods.auto.exposure import Controls
from rtenhance.methods.auto.sampler import Sampler
from rtenhance.methods.auto.scene import LightMeter
from rtenhance.methods.base import Method, Parameters
from rtenhance.methods.steady.normaliser import Normaliser
from rtenhance.ops import Ops
from rtenhance.ops.relight import Lighting, ToneCurve
from rtenhance.ops.survey import Survey

_LARGE = 720  # rows or columns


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
    takes_deep_video = True

    def __init__(self, ops: Ops, parameters: AutoParameters, steady: Normaliser) -> None:
        super().__init__(ops, parameters, steady)
        self._light = LightMeter(ops, steady)
        self._sampler = Sampler(ops, steady)
        self._denoiser = Denoiser(ops)
        self._choose = lru_cache(maxsize=1)(exposure.choose)
        self._resting = True

    def process(self, picture: Picture, out: Picture, time: float, strength: float) -> None:
        planes = self._planes(picture)
        survey = self.ops.survey.measure(planes)
        self._light.advance(time, survey, planes.luma_span)
        self._enhance(picture, planes, survey, strength, out)

    def apply(self, picture: Picture, out: Picture) -> None:
        """Denoise alone, whatever the light, for a method that has advanced the normaliser."""
        planes = self._planes(picture)
        self._enhance(picture, planes, self.ops.survey.measure(planes), None, out)

    def _planes(self, picture: Picture) -> Yuv:
        return self.ops.ycc.split(picture) if isinstance(picture, Rgb) else picture

    def _enhance(
        self, picture: Picture, planes: Yuv, survey: Survey, strength: float | None, out: Picture
    ) -> None:
        ops, given = self.ops, self.parameters
        scene = self._light.measure(survey, planes.luma_span)
        if strength is not None and (strength == 0 or exposure.is_day(scene.levels)):
            self._resting = True
            ops.picture.copy(picture, out)
            return
        if self._resting:
            scene, self._resting = scene._replace(afresh=True), False
        deep = planes is picture and planes.is_deep
        noise, shadows = self._sampler.measure(planes, deep, scene)

        plan, engaged = Lighting(), 1.0
        if strength is not None:
            controls = Controls(strength, given.max_gain, given.contrast, given.saturation)
            plan, engaged = self._choose(scene.levels, shadows, controls)
            plan = plan._replace(curve=ToneCurve(scene.steadying**engaged, *plan.curve[1:]))
        # In large night video the finest colour is only noise.
        level = 2 if min(planes.shape) >= _LARGE and engaged == 1 and not scene.afresh else 1
        finest, stacks = self._denoiser.clean(
            planes, survey, scene, noise, self.steady.elapsed, engaged * given.denoise, level
        )
        lit = out if isinstance(out, Yuv) else ops.device.picture_like(planes)
        colour = ops.relight.colour(stacks[0], stacks[-1], len(stacks) - 1, plan, lit)
        ops.relight.write(finest, colour, level, plan, lit)
        if isinstance(picture, Rgb) and isinstance(out, Rgb):
            ops.ycc.join(picture, planes, lit, 1 - engaged, out)
