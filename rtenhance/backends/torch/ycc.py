"""RGB pictures as the planes that `auto` works on."""

from typing import final

import torch

from rtenhance.backends.base import Group
from rtenhance.backends.torch.device import TorchDevice
from rtenhance.backends.torch.edges import block_means, enlarged
from rtenhance.media.frame import BT601, Rgb, Yuv
from rtenhance.ops.ycc import BLUE, GREEN, RED, YccOps


def _luma_and_chroma(picture: Rgb) -> tuple[torch.Tensor, torch.Tensor]:
    red, green, blue = picture.planes
    luma = torch.lerp(green, red, RED).add_(blue - green, alpha=BLUE)
    return luma, torch.stack([(blue - luma) / (2 - 2 * BLUE), (red - luma) / (2 - 2 * RED)])


@final
class Operations(Group[TorchDevice], YccOps):
    def split(self, picture: Rgb) -> Yuv:
        luma, chroma = _luma_and_chroma(picture)
        u, v = 128 + 255 * block_means(chroma, 2)
        return Yuv((luma.mul_(255), u, v), full_range=True, matrix=BT601)

    def join(self, picture: Rgb, before: Yuv, after: Yuv, keep: float, out: Rgb) -> None:
        old, new = (torch.stack(planes.planes[1:]) - 128 for planes in (before, after))
        chroma = enlarged((new - keep * old) / 255, 2, picture.shape)
        if keep:
            chroma += keep * _luma_and_chroma(picture)[1]
        red, blue = (2 - 2 * RED) * chroma[1], (2 - 2 * BLUE) * chroma[0]
        differences = red, (RED * red + BLUE * blue) / -GREEN, blue
        for plane, difference in zip(out.planes, differences, strict=True):
            torch.add(difference, after.planes[0], alpha=1 / 255, out=plane).clamp_(0, 1)
