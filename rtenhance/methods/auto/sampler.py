"""What changes slowly is measured now and then, from a few hundred patches of the picture."""

import numpy as np

from rtenhance.media.frame import Yuv
from rtenhance.methods.auto import noise, shadows
from rtenhance.methods.auto.noise import Noise, Patches
from rtenhance.methods.auto.scene import Scene
from rtenhance.methods.auto.shadows import Shadows
from rtenhance.methods.steady.normaliser import Normaliser
from rtenhance.ops import Ops

_REFRESH_FRAMES = 48
# What was found is approached with this time constant, in steps this many frames apart.
_SECONDS, _STEP_FRAMES = 1.5, 6


class Sampler:
    def __init__(self, ops: Ops, steady: Normaliser) -> None:
        self._ops = ops
        self._steady = steady
        self._frames = 0
        self._earlier: Patches | None = None

    def measure(self, picture: Yuv, deep: bool, scene: Scene) -> tuple[Noise, Shadows]:
        """Noise over time takes two frames in a row. After a cut it is measured at once."""
        self._frames = 0 if scene.afresh else self._frames + 1
        if scene.afresh or self._frames % _REFRESH_FRAMES == 1:
            patches, earlier = self._ops.survey.patches(picture), None
            if not scene.afresh and self._earlier is not None:
                earlier = self._earlier[0] * scene.light, self._earlier[1] * scene.light
            found = noise.estimate(patches, earlier, picture.luma_span, deep)
            self._found = np.array([*found, *shadows.estimate(patches, found, picture)])
            self._earlier = patches
        elif self._frames % _REFRESH_FRAMES == 0:
            self._earlier = self._ops.survey.patches(picture)
        if self._frames < 2 or self._frames % _STEP_FRAMES == 0 or self._steady.change:
            seconds = 0 if self._frames < 2 else _SECONDS / _STEP_FRAMES
            values = self._steady.follow("sampled", self._found, seconds).tolist()
            count = len(Noise._fields)
            self._steadied = Noise._make(values[:count]), Shadows._make(values[count:])
        return self._steadied
