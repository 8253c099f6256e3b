"""The guided filter."""

from typing import final

import torch
from torch import Tensor

from rtenhance.backends.base import Group
from rtenhance.backends.torch.blur import block_means, filtered
from rtenhance.backends.torch.device import TorchDevice
from rtenhance.backends.torch.edges import enlarged
from rtenhance.ops.guided import GuidedOps, box_taps


@final
class Operations(Group[TorchDevice], GuidedOps[Tensor]):
    def filter(
        self, guide: Tensor, source: Tensor, radius: int, eps: float, step: int, floor: float
    ) -> Tensor:
        taps = box_taps(radius, step)
        moments = block_means(torch.stack([guide, source, guide * guide, guide * source]), step)
        x, y, xx, xy = filtered(moments, taps, "symmetric")
        slope = (xy - x * y) / ((xx - x * x).clamp_(min=0) + eps)
        model = filtered(torch.stack([slope, y - slope * x]), taps, "symmetric")
        slopes, offsets = enlarged(model, step, guide.shape).unbind()
        return offsets.addcmul(slopes, guide).clamp_(floor, 1).contiguous()
