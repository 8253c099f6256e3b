"""Between a picture and its brightness, for `Rgb` and `Yuv` alike."""

from typing import final

import numpy as np
import torch
from torch import Tensor

from rtenhance.backends.base import Group
from rtenhance.backends.colour_matrix import coding_of
from rtenhance.backends.torch.blur import block_means
from rtenhance.backends.torch.device import TorchDevice
from rtenhance.backends.torch.edges import spread
from rtenhance.media.frame import Picture, Rgb, Yuv
from rtenhance.ops.colour import BINS, EPSILON, SHARES, Brightness, Colour, ColourOps


def decode(picture: Picture) -> Tensor:
    """Red, green and blue as one new tensor of shape (3, height, width)."""
    if not isinstance(picture, Yuv):
        return torch.stack(picture.planes)
    black, per_luma, red_v, green_u, green_v, blue_u, *_ = map(float, coding_of(picture))
    y, u, v = (plane.float() for plane in picture.planes)
    luma, u, v = (y - black) * per_luma, u - 128, v - 128
    offsets = red_v * v, green_u * u + green_v * v, blue_u * u
    return torch.stack([luma + spread(offset, 2, picture.shape) for offset in offsets]).clamp_(0, 1)


def encode(rgb: Tensor, out: Picture) -> None:
    """Clip a tensor like `decode`'s in place, and write it to `out`."""
    red, green, blue = planes = list(rgb.clamp_(0, 1))
    if isinstance(out, Yuv):
        black, *_, span, kr, kg, kb, u_per_blue, v_per_red = map(float, coding_of(out))
        luma = kr * red + kg * green + kb * blue
        u, v = block_means(torch.stack([blue - luma, red - luma]), 2)
        codes = black + span * luma, 128 + u_per_blue * u, 128 + v_per_red * v
        planes = [code.add_(0.5).floor_().clamp_(0, 255) for code in codes]
    for target, plane in zip(out.planes, planes, strict=True):
        target.copy_(plane)


def brightness_of(rgb: Tensor, kind: Brightness) -> Tensor:
    red, green, blue, largest = SHARES[kind]
    return rgb.amax(0) if largest else red * rgb[0] + green * rgb[1] + blue * rgb[2]


@final
class Operations(Group[TorchDevice], ColourOps[Tensor]):
    def brightness(self, picture: Picture, kind: Brightness, step: int = 1) -> Tensor:
        small: Tensor = self.ops.blur.shrink(brightness_of(decode(picture), kind), step)
        return small

    def histogram(self, picture: Picture, kind: Brightness) -> np.ndarray:
        nearest = (self.brightness(picture, kind) * BINS + 0.5).int()
        return self.device.download(nearest.ravel().bincount(minlength=BINS + 1)).copy()

    def recolour(self, picture: Picture, before: Tensor, after: Tensor, out: Picture) -> None:
        encode(decode(picture).mul_((after + EPSILON) / (before + EPSILON)), out)

    def amplify(self, picture: Picture, gain: Tensor, step: int, out: Picture) -> None:
        rgb = decode(picture)
        most = (brightness_of(rgb, "luma") + EPSILON).reciprocal_()
        encode(rgb.mul_(most.minimum(self.ops.blur.enlarge(gain, step, picture.shape))), out)

    def tint(self, picture: Picture, gains: Colour) -> Rgb:
        pairs = zip(decode(picture), gains, strict=True)
        red, green, blue = (plane.mul(float(gain)).clamp_(0, 1) for plane, gain in pairs)
        return Rgb((red, green, blue))

    def to_rgb(self, picture: Picture) -> Rgb:
        red, green, blue = picture.planes if isinstance(picture, Rgb) else decode(picture)
        return Rgb((red, green, blue))

    def from_rgb(self, rgb: Rgb, out: Picture) -> None:
        encode(decode(rgb), out)
