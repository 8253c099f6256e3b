"""From the denoised planes to the bright picture."""

from typing import final

import numpy as np

from rtenhance.backends.base import Group
from rtenhance.backends.cuda.device import CudaDevice
from rtenhance.media.frame import Array, Yuv
from rtenhance.ops import relight
from rtenhance.ops.relight import Lighting, RelightOps
from rtenhance.ops.spatial import Smoothing


@final
class Operations(Group[CudaDevice], RelightOps[Array]):
    def colour(self, stack: Array, top: Array, gap: int, plan: Lighting, out: Yuv) -> Array:
        result = self.device.empty(stack.shape, np.int16)
        given = stack, top[0], 0.5**gap, *plan, relight, out
        self.device.launch("relight.colour", stack.shape[1:], *given, result)
        return result

    def write(
        self, finest: Smoothing[Array], colour: Array, level: int, plan: Lighting, out: Yuv
    ) -> None:
        given = self.ops.spatial.smooth(finest)[0], colour, 0.5**level, plan.black, plan.curve
        self.device.launch("relight.write_picture", out.shape, *given, relight, out)
