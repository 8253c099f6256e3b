"""Blending in Laplacian pyramids."""

from collections.abc import Sequence
from typing import final

import torch
from torch import Tensor

from rtenhance.backends.base import Group
from rtenhance.backends.torch.blur import filtered, mirrored
from rtenhance.backends.torch.device import TorchDevice
from rtenhance.ops.device import Shape
from rtenhance.ops.pyramid import BINOMIAL, PyramidOps


def _expand(stack: Tensor, shape: Shape) -> Tensor:
    for axis, length in enumerate(shape, 1):
        size = stack.shape[axis]
        before = mirrored(stack, axis, (1, 0), "reflect").narrow(axis, 0, size)
        after = mirrored(stack, axis, (0, 1), "symmetric").narrow(axis, 1, size)
        pairs = torch.stack([(before + after + 6 * stack) / 8, (stack + after) / 2], axis + 1)
        stack = pairs.flatten(axis, axis + 1).narrow(axis, 0, length)
    return stack


@final
class Operations(Group[TorchDevice], PyramidOps[Tensor]):
    def stack(self, planes: Sequence[Tensor]) -> Tensor:
        return torch.stack(list(planes))

    def blend(self, inputs: Tensor, weights: Tensor, levels: int) -> Tensor:
        if levels == 1:
            return (weights * inputs).sum(0)
        smaller, lighter = filtered(torch.cat([inputs, weights]), BINOMIAL, "reflect", 2).chunk(2)
        coarse = self.blend(smaller, lighter, levels - 1)
        smooth = _expand(torch.cat([coarse[None], smaller]), inputs.shape[1:])
        return (weights * (inputs - smooth[1:])).sum(0).add_(smooth[0])
