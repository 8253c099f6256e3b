"""The wavelet methods' steps that work on one pixel at a time."""

from typing import final

import torch
from torch import Tensor

from rtenhance.backends.base import Group
from rtenhance.backends.torch.device import TorchDevice
from rtenhance.ops.levels import LevelsOps


@final
class Operations(Group[TorchDevice], LevelsOps[Tensor]):
    def stretch(self, plane: Tensor, low: float, high: float, white: float, out: Tensor) -> Tensor:
        return torch.sub(plane, low, out=out).mul_(white / (high - low)).clamp_(0, white)

    def log_curve(self, plane: Tensor, white: float, gain: float) -> Tensor:
        return plane.clamp_(min=0).div_(white).log1p_().mul_(gain).clamp_(max=1)

    def log_detail(self, luma: Tensor, base: Tensor) -> Tensor:
        return base.add_((1 + luma - base) * luma.log1p() - base.log1p().log1p_())

    def smooth_lift(self, low: Tensor, lifted: Tensor, held: Tensor, share: float) -> None:
        torch.add(low, held.lerp_(lifted - low, share), out=lifted)
