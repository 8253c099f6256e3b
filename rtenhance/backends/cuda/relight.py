"""From the denoised stacks to the bright picture."""

from typing import final

import numpy as np

from rtenhance.backends.base import Group
from rtenhance.backends.cuda.device import CudaDevice
from rtenhance.backends.reference.relight import InTurn
from rtenhance.media.frame import Array, Yuv
from rtenhance.ops.relight import LARGEST_DETAIL, SAME_LIGHT, Lighting, RelightOps

# As in relight.cu.
_TILE, _WITH_MARGIN, _DOUBLED_TILE = (16, 16), (32, 32), (16, 64)


@final
class Operations(InTurn, Group[CudaDevice], RelightOps[Array]):
    def illumination(self, small: Array) -> Array:
        shape = small.shape[1:]
        out = self.device.empty((2, *shape))
        self.device.launch(
            "relight.illumination", shape, small[0], SAME_LIGHT, out, block=_WITH_MARGIN, tile=_TILE
        )
        return out

    def contrast(self, half: Array, light: Array, level: int, amount: float, gain: float) -> Array:
        out = self.device.empty(half.shape, np.int16)
        given = half[0], light, 0.5**level, amount, gain, LARGEST_DETAIL
        self.device.launch("relight.contrast", half.shape[1:], *given, out[0])
        return out

    def luma(self, luma: Array, plan: Lighting, out: Yuv) -> None:
        self.device.launch("relight.luma", out.shape, luma[0], plan, out)

    def chroma(self, chroma: Array, luma: Array, plan: Lighting, out: Yuv) -> None:
        shape, given = out.planes[1].shape, (chroma, luma[0], plan, out)
        if chroma.shape[1:] == shape:
            self.device.launch("relight.chroma", shape, *given)
        else:
            self.device.launch("relight.chroma_doubled", shape, *given, tile=_DOUBLED_TILE)
