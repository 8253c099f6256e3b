"""The guided filter."""

from typing import final

from rtenhance.backends.base import Group
from rtenhance.backends.cuda.blur import block_means
from rtenhance.backends.cuda.device import CudaDevice
from rtenhance.media.frame import Array
from rtenhance.ops.guided import GuidedOps, box_taps


@final
class Operations(Group[CudaDevice], GuidedOps[Array]):
    def filter(
        self, guide: Array, source: Array, radius: int, eps: float, step: int, floor: float
    ) -> Array:
        device, convolve, taps = self.device, self.ops.blur.convolve, box_taps(radius, step)
        moments = block_means(device, "guided.moments", (guide, source), guide.shape, step, 4)
        small = moments.shape[1:]
        model, out = device.empty((2, *small)), device.empty(guide.shape)
        device.launch("guided.fit", small, convolve(moments, taps), eps, model)
        device.launch("guided.evaluate", out.shape, guide, convolve(model, taps), step, floor, out)
        return out
