"""Averaging over space, one level of a pyramid at a time."""

from typing import final

import torch

from rtenhance.backends.base import Group
from rtenhance.backends.reference.spatial import pulled
from rtenhance.backends.torch.device import TorchDevice
from rtenhance.backends.torch.edges import block_means, enlarged, spread
from rtenhance.media.frame import Array
from rtenhance.ops.spatial import MOST_CHANGE, Smoothing, SpatialOps
from rtenhance.ops.temporal import CELL


def _rounded(values: torch.Tensor) -> torch.Tensor:
    """Float32 is exact at the size of these whole numbers."""
    return values.add_(0.5).floor_()


def _following(stack: torch.Tensor, axis: int) -> torch.Tensor:
    length = stack.shape[axis]
    return torch.cat([stack.narrow(axis, 1, length - 1), stack.narrow(axis, length - 1, 1)], axis)


@final
class Operations(Group[TorchDevice], SpatialOps[torch.Tensor]):
    def halve(self, stack: Array) -> Array:
        return _rounded(block_means(stack.float(), 2)).short()

    def smooth(self, job: Smoothing[Array]) -> Array:
        raw, pixel = job.stack.int(), 1 << job.level
        count, *shape = raw.shape
        change = (job.smooth_above[:count].float() - job.above[:count]).clamp_(
            -MOST_CHANGE, MOST_CHANGE
        )
        own = raw + _rounded(enlarged(change, 2, tuple(shape))).int()
        step = max(pixel // CELL, 1)
        deviation = spread(job.deviation[::step, ::step].int(), max(CELL // pixel, 1), tuple(shape))
        return pulled(raw, own, deviation, job.edges, _following).short()
