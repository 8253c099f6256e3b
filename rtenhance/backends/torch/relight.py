"""From the denoised planes to the bright picture."""

from typing import final

import torch

from rtenhance.backends.base import Group
from rtenhance.backends.reference.relight import coloured, illumination, luma_codes, luma_of
from rtenhance.backends.torch.device import TorchDevice
from rtenhance.backends.torch.edges import enlarged, neighbours
from rtenhance.media.frame import Array, Yuv
from rtenhance.ops.relight import Lighting, RelightOps
from rtenhance.ops.spatial import Smoothing
from rtenhance.ops.temporal import UNIT


@final
class Operations(Group[TorchDevice], RelightOps[torch.Tensor]):
    def colour(self, stack: Array, top: Array, gap: int, plan: Lighting, out: Yuv) -> Array:
        light = torch.stack(illumination(torch.stack(neighbours(luma_of(top[0], out))), plan))
        planes = coloured(stack.float(), enlarged(light, 1 << gap, stack.shape[1:]), plan, out)
        return torch.stack(planes).round_().short()

    def write(
        self, finest: Smoothing[Array], colour: Array, level: int, plan: Lighting, out: Yuv
    ) -> None:
        gain = enlarged(colour[:1].float(), 1 << level, out.shape)[0]
        luma = luma_codes(self.ops.spatial.smooth(finest)[0].float(), gain, plan, out)
        chroma = enlarged(colour[1:] / UNIT, 1 << level - 1, out.planes[1].shape)
        for plane, codes in zip(out.planes, (luma, *chroma), strict=True):
            plane.copy_(codes if out.is_deep else codes.add_(0.5).clamp_(0, 255))
