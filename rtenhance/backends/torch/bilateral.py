"""The bilateral filter."""

from typing import final

import torch
from torch import Tensor

from rtenhance.backends.base import Group
from rtenhance.backends.torch.blur import mirrored
from rtenhance.backends.torch.device import TorchDevice
from rtenhance.ops.bilateral import BilateralOps, window


@final
class Operations(Group[TorchDevice], BilateralOps[Tensor]):
    def filter(
        self, plane: Tensor, radius: int, range_sigma: float, space_sigma: float, step: int = 1
    ) -> Tensor:
        height, width = plane.shape
        ends = radius, radius
        around = mirrored(mirrored(plane, 0, ends, "reflect"), 1, ends, "reflect")
        pull, weights = torch.zeros_like(plane), torch.ones_like(plane)
        for i, j, nearness in window(radius, space_sigma, step):
            difference = around[radius + i :, radius + j :][:height, :width] - plane
            likeness = difference.square().mul_(-0.5 / range_sigma**2).exp_()
            pull.addcmul_(likeness, difference, value=nearness)
            weights.add_(likeness, alpha=nearness)
        return plane.addcdiv(pull, weights)
