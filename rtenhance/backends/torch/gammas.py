"""LATIDRA's work on each pixel."""

from typing import final

import torch

from rtenhance.backends.base import Group
from rtenhance.backends.torch.blur import filtered
from rtenhance.backends.torch.colour import brightness_of, decode, encode
from rtenhance.backends.torch.device import TorchDevice
from rtenhance.media.frame import Picture
from rtenhance.ops.blur import gaussian_taps
from rtenhance.ops.colour import EPSILON
from rtenhance.ops.gammas import COARSE_SIGMA, FINE_SIGMA, Gammas, GammasOps


@final
class Operations(Group[TorchDevice], GammasOps):
    def enhance(self, picture: Picture, gammas: Gammas, out: Picture) -> None:
        rgb = decode(picture).div_(gammas.peak)
        lightness = brightness_of(rgb, gammas.kind)
        held = lightness.clamp(max=1)
        both = torch.stack([held.pow(gammas.dark), held.pow(gammas.bright)])
        fine, coarse = (
            filtered(both, gaussian_taps(sigma), "symmetric")
            for sigma in (FINE_SIGMA, COARSE_SIGMA)
        )
        sharp = fine.sub_(coarse).add_(both)
        fused = sharp[1].lerp(sharp[0], both[1].square().mul_(-2).exp_())
        saturation = both[1].tanh().neg_().add_(1)
        encode(rgb.add_(EPSILON).div_(lightness + EPSILON).pow_(saturation).mul_(fused), out)
