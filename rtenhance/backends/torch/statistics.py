"""Whole-plane statistics."""

from typing import final

import numpy as np
import torch
from torch import Tensor

from rtenhance.backends.base import Group
from rtenhance.backends.torch.device import TorchDevice
from rtenhance.ops.statistics import StatisticsOps


def bin_of(values: Tensor, bins: int) -> Tensor:
    return (values * bins).clamp_(0, bins - 1).long()


def tally(indices: Tensor, bins: int) -> Tensor:
    """Counts of each index. `torch.bincount` would wait for the device, to size its result."""
    flat = indices.reshape(-1)
    counts = torch.zeros(bins, dtype=torch.int32, device=flat.device)
    return counts.scatter_add_(0, flat, torch.ones_like(flat, dtype=torch.int32))


@final
class Operations(Group[TorchDevice], StatisticsOps[Tensor]):
    def extent(self, plane: Tensor) -> tuple[float, float]:
        low, high = self.device.download(torch.stack(torch.aminmax(plane)))
        return float(low), float(high)

    def mean(self, plane: Tensor) -> float:
        return float(plane.mean())

    def histogram(self, plane: Tensor, bins: int = 256) -> np.ndarray:
        return np.asarray(self.device.download(tally(bin_of(plane, bins), bins)) / plane.numel())

    def approach(self, kept: Tensor, measured: Tensor, weight: float) -> None:
        kept.lerp_(measured, weight)
