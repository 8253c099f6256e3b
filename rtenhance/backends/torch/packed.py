"""Between float planes and packed pixels, which are how callers hold a picture."""

from typing import final

import torch

from rtenhance.backends.base import Group
from rtenhance.backends.torch.device import TorchDevice
from rtenhance.media.frame import BT601, Rgb
from rtenhance.ops.packed import PackedOps, white_of


@final
class Operations(Group[TorchDevice], PackedOps[torch.Tensor]):
    def unpack(self, pixels: torch.Tensor, out: Rgb) -> None:
        for index, plane in enumerate(out.planes):
            plane.copy_(pixels[..., index % pixels.shape[2]]).div_(white_of(pixels)).clamp_(0, 1)

    def pack(self, picture: Rgb, original: torch.Tensor, out: torch.Tensor) -> None:
        red, green, blue = picture.planes
        planes = [red, green, blue]
        if out.shape[2] == 1:
            planes = [green + BT601[0] * (red - green) + BT601[1] * (blue - green)]
        for index, plane in enumerate(planes):
            scaled = plane.clamp(0, 1)
            if not out.is_floating_point():
                scaled.mul_(white_of(out)).add_(0.5)
            out[..., index] = scaled
        out[..., 3:] = original[..., 3:]
