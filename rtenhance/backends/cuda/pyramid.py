"""Blending in Laplacian pyramids: two launches a level."""

from collections.abc import Sequence
from typing import final

from rtenhance.backends.base import Group
from rtenhance.backends.cuda.device import CudaDevice
from rtenhance.media.frame import Array
from rtenhance.ops.pyramid import PyramidOps, halved


@final
class Operations(Group[CudaDevice], PyramidOps[Array]):
    def stack(self, planes: Sequence[Array]) -> Array:
        out = self.device.empty((len(planes), *planes[0].shape))
        for index, plane in enumerate(planes):
            self.device.copy(plane, out[index])
        return out

    def blend(self, inputs: Array, weights: Array, levels: int) -> Array:
        device = self.device
        out = device.empty(inputs.shape[1:])
        if levels == 1:
            device.launch("pyramid.weighted_sum", out.shape, inputs, weights, out)
            return out
        count, *small = shape = halved(inputs.shape)
        smaller, lighter = device.empty(shape), device.empty(shape)
        device.launch("pyramid.reduce", (2 * count, *small), inputs, weights, smaller, lighter)
        coarse = self.blend(smaller, lighter, levels - 1)
        device.launch("pyramid.collapse", coarse.shape, inputs, weights, smaller, coarse, out)
        return out
