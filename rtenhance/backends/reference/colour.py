"""`ops/colour.py` in plain NumPy."""

from typing import final

import numpy as np

from rtenhance.backends.base import Device, Group
from rtenhance.backends.reference.blur import block_means, enlarged
from rtenhance.media.frame import Picture, Rgb, Yuv
from rtenhance.ops.colour import BINS, EPSILON, SHARES, Brightness, Colour, ColourOps


def decode(picture: Picture) -> np.ndarray:
    """Red, green and blue as one float64 array of shape (3, height, width)."""
    if not isinstance(picture, Yuv):
        return np.array(picture.planes, np.float64)
    height, width = picture.shape
    kr, kb = picture.matrix
    luma = (picture.planes[0] - picture.black) / picture.luma_span
    cb, cr = (
        ((plane - 128.0) / picture.chroma_span).repeat(2, 0).repeat(2, 1)[:height, :width]
        for plane in picture.planes[1:]
    )
    red, blue = 2 * (1 - kr) * cr, 2 * (1 - kb) * cb
    green = -(kr * red + kb * blue) / (1 - kr - kb)
    return np.array([luma + red, luma + green, luma + blue]).clip(0, 1)


def encode(rgb: np.ndarray, out: Picture) -> None:
    """Clip an array like `decode`'s, and write it to `out`."""
    red, green, blue = planes = list(rgb.clip(0, 1))
    if isinstance(out, Yuv):
        kr, kb = out.matrix
        luma = kr * red + (1 - kr - kb) * green + kb * blue
        codes = [out.black + out.luma_span * luma]
        for chroma in ((blue - luma) / (2 - 2 * kb), (red - luma) / (2 - 2 * kr)):
            codes.append(128 + out.chroma_span * block_means(chroma, 2))
        planes = [np.floor(code + 0.5).clip(0, 255) for code in codes]
    for target, plane in zip(out.planes, planes, strict=True):
        target[:] = plane


def brightness_of(rgb: np.ndarray, kind: Brightness) -> np.ndarray:
    red, green, blue, largest = SHARES[kind]
    return np.asarray(red * rgb[0] + green * rgb[1] + blue * rgb[2] + largest * rgb.max(axis=0))


@final
class Operations(Group[Device], ColourOps[np.ndarray]):
    def brightness(self, picture: Picture, kind: Brightness, step: int = 1) -> np.ndarray:
        return block_means(brightness_of(decode(picture), kind), step).astype(np.float32)

    def histogram(self, picture: Picture, kind: Brightness) -> np.ndarray:
        nearest = np.floor(brightness_of(decode(picture), kind) * BINS + 0.5).astype(np.intp)
        return np.bincount(nearest.ravel(), minlength=BINS + 1)

    def recolour(
        self, picture: Picture, before: np.ndarray, after: np.ndarray, out: Picture
    ) -> None:
        encode(decode(picture) * (after + EPSILON) / (before + EPSILON), out)

    def amplify(self, picture: Picture, gain: np.ndarray, step: int, out: Picture) -> None:
        luma = brightness_of(decode(picture), "luma")
        after = np.minimum(enlarged(gain, step, picture.shape) * luma, 1)
        self.recolour(picture, luma, after, out)

    def tint(self, picture: Picture, gains: Colour) -> Rgb:
        tinted = (decode(picture) * np.reshape(gains, (3, 1, 1))).clip(0, 1)
        return Rgb(tuple(tinted.astype(np.float32)))

    def to_rgb(self, picture: Picture) -> Rgb:
        return self.tint(picture, (1, 1, 1))

    def from_rgb(self, rgb: Rgb, out: Picture) -> None:
        encode(decode(rgb), out)
