"""Slew-rate limiting of a field, with no wait for the host."""

from typing import final

import torch
from torch import Tensor

from rtenhance.backends.base import Group
from rtenhance.backends.torch.device import TorchDevice
from rtenhance.ops.slew import ROW_STRIDE, STATIC_TOLERANCE, SlewOps, SlewState


@final
class Operations(Group[TorchDevice], SlewOps[Tensor]):
    def limit(
        self,
        state: SlewState[Tensor],
        field: Tensor,
        guide: Tensor,
        max_step: float,
        max_frames: float,
    ) -> None:
        kept, frames = state
        now, before = guide[::ROW_STRIDE], kept[1, ::ROW_STRIDE]
        static = (now - before).abs() <= STATIC_TOLERANCE[0] * now.minimum(
            before
        ) + STATIC_TOLERANCE[1]
        wanted = ((field[::ROW_STRIDE] - kept[0, ::ROW_STRIDE]) * static).sum().abs()
        needed = wanted / (max_step * static.sum().clamp(min=1))
        frames.copy_((frames - 1).maximum(needed).clamp_(1, max_frames))
        kept.lerp_(torch.stack([field, guide]), 1 / frames)
