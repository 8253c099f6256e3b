"""Averaging over space, one level of a pyramid at a time.

The reference's whole numbers are held as float32, which is exact at their size.
"""

from typing import final

import torch

from rtenhance.backends.base import Group
from rtenhance.backends.torch.device import TorchDevice
from rtenhance.backends.torch.edges import block_means, enlarged, neighbours, spread
from rtenhance.media.frame import Array
from rtenhance.ops.spatial import MOST_CORRECTION, MOST_REACH, PULL, SpatialOps
from rtenhance.ops.temporal import CELL

# Among the nine of `neighbours`.
_LEFT_AND_RIGHT, _ABOVE_AND_BELOW = slice(3, 6, 2), slice(1, 8, 6)


def _rounded(values: torch.Tensor) -> torch.Tensor:
    return values.add_(0.5).floor_()


@final
class Operations(Group[TorchDevice], SpatialOps[torch.Tensor]):
    def halve(self, stack: Array) -> Array:
        return _rounded(block_means(stack.float(), 2)).short()

    def smooth(
        self,
        stack: Array,
        half: Array,
        smooth_half: Array,
        noise: Array,
        level: int,
        factor: float,
        floor: float,
    ) -> Array:
        shape, pixel = stack.shape[1:], 1 << level
        change = (smooth_half.float() - half).clamp_(-MOST_CORRECTION, MOST_CORRECTION)
        centre = _rounded(enlarged(change, 2, shape)) + stack

        step = max(pixel // CELL, 1)
        cells = (floor + factor * noise[::step, ::step]).clamp_(max=MOST_REACH).floor_()
        reach = spread(cells, max(CELL // pixel, 1), shape)
        near, far = (-reach, reach), (-2 * reach, 2 * reach)
        for sides in (_LEFT_AND_RIGHT, _ABOVE_AND_BELOW):
            pull = torch.zeros_like(centre)
            for neighbour in neighbours(centre)[sides]:
                gap = neighbour - centre
                pull.add_(gap.clamp(*near), alpha=2).sub_(gap.clamp_(*far))
            centre += _rounded(pull.mul_(PULL / 32))
        return centre.short()
