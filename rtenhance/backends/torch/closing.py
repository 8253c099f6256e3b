"""Grey morphology on float32 planes."""

from functools import reduce
from typing import final

import torch
from torch import Tensor

from rtenhance.backends.base import Group
from rtenhance.backends.torch.device import TorchDevice
from rtenhance.backends.torch.edges import edged
from rtenhance.ops.closing import ClosingOps


def _dilated(plane: Tensor) -> Tensor:
    """The disk is a 5 x 5 square and four points."""
    padded = edged(plane, 3, 3, 3)
    square = padded[1:-1, 1:-1].unfold(0, 5, 1).amax(-1).unfold(1, 5, 1).amax(-1)
    points = padded[:-6, 3:-3], padded[6:, 3:-3], padded[3:-3, :-6], padded[3:-3, 6:]
    return reduce(torch.maximum, points, square)


@final
class Operations(Group[TorchDevice], ClosingOps[Tensor]):
    def disk(self, plane: Tensor) -> Tensor:
        return _dilated(_dilated(plane).neg_()).neg_().contiguous()
