"""LATIDRA's two passes."""

from typing import final

import torch
from torch import Tensor

from rtenhance.backends.base import Group
from rtenhance.backends.torch.blur import filtered
from rtenhance.backends.torch.colour import brightness_of, decode, encode
from rtenhance.backends.torch.device import TorchDevice
from rtenhance.media.frame import Picture
from rtenhance.ops.blur import gaussian_taps
from rtenhance.ops.colour import EPSILON
from rtenhance.ops.gammas import COARSE_SIGMA, FINE_SIGMA, Gammas, GammasOps


@final
class Operations(Group[TorchDevice], GammasOps[Tensor]):
    def fuse(self, picture: Picture, gammas: Gammas) -> Tensor:
        lightness = (brightness_of(decode(picture), gammas.kind) / gammas.peak).clamp_(max=1)
        both = torch.stack([lightness.pow(gammas.dark), lightness.pow(gammas.bright)])
        fine, coarse = (
            filtered(both, gaussian_taps(sigma), "symmetric")
            for sigma in (FINE_SIGMA, COARSE_SIGMA)
        )
        sharp = fine.sub_(coarse).add_(both)
        return sharp[1].lerp(sharp[0], both[1].square().mul_(-2).exp_())

    def restore_colour(self, picture: Picture, gammas: Gammas, fused: Tensor, out: Picture) -> None:
        rgb = decode(picture).div_(gammas.peak)
        lightness = brightness_of(rgb, gammas.kind)
        saturation = lightness.clamp(max=1).pow_(gammas.bright).tanh_().neg_().add_(1)
        encode(rgb.add_(EPSILON).div_(lightness + EPSILON).pow_(saturation).mul_(fused), out)
