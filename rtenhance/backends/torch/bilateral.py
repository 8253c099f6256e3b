"""The bilateral filter."""

from typing import final

import torch
from torch import Tensor

from rtenhance.backends.base import Group
from rtenhance.backends.torch.device import TorchDevice
from rtenhance.ops.bilateral import BilateralOps, window


def _reflected(length: int, radius: int, place: torch.device) -> Tensor:
    """Indices for a border of any depth; Torch's own padding stops at the plane's size."""
    period = max(2 * length - 2, 1)
    index = torch.arange(-radius, length + radius, device=place) % period
    return torch.minimum(index, period - index)


@final
class Operations(Group[TorchDevice], BilateralOps[Tensor]):
    def filter(
        self, plane: Tensor, radius: int, range_sigma: float, space_sigma: float, step: int = 1
    ) -> Tensor:
        height, width = plane.shape
        rows, columns = (_reflected(length, radius, plane.device) for length in plane.shape)
        around = plane[rows][:, columns]
        pull, weights = torch.zeros_like(plane), torch.ones_like(plane)
        for i, j, nearness in window(radius, space_sigma, step):
            difference = around[radius + i :, radius + j :][:height, :width] - plane
            likeness = difference.square().mul_(-0.5 / range_sigma**2).exp_()
            pull.addcmul_(likeness, difference, value=nearness)
            weights.add_(likeness, alpha=nearness)
        return plane.addcdiv(pull, weights)
