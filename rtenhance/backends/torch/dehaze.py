"""The steps of dark-channel dehazing."""

from typing import final

import torch
from torch import Tensor

from rtenhance.backends.base import Group
from rtenhance.backends.torch.device import TorchDevice
from rtenhance.backends.torch.edges import edged
from rtenhance.media.frame import Rgb
from rtenhance.ops.colour import Colour
from rtenhance.ops.dehaze import PATCH_RADIUS, DehazeOps


@final
class Operations(Group[TorchDevice], DehazeOps[Tensor]):
    def dark_channel(self, rgb: Rgb, airlight: Colour) -> Tensor:
        shares = [plane / float(air) for plane, air in zip(rgb.planes, airlight, strict=True)]
        least = edged(torch.stack(shares).amin(0), PATCH_RADIUS, PATCH_RADIUS, PATCH_RADIUS)
        for axis in range(2):
            least = least.unfold(axis, 2 * PATCH_RADIUS + 1, 1).amin(-1)
        return least.contiguous()

    def recover(self, rgb: Rgb, airlight: Colour, haze: Tensor, amount: float, floor: float) -> Rgb:
        transmission = (haze * -amount).add_(1).clamp_(min=floor)
        pairs = zip(rgb.planes, map(float, airlight), strict=True)
        return rgb.with_planes([((p - air) / transmission + air).clamp_(0, 1) for p, air in pairs])
