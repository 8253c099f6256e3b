"""Films lit pictures as a cheap camera would at night, so that the truth is known.

Light is lost, and noise arises, before the transfer curve; compression comes last. Noise that is
added to a darkened picture is a much easier problem, and says little about real cameras.
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from fractions import Fraction

import av
import cv2
import numpy as np
from av.video.reformatter import ColorRange, Colorspace

from rtenhance.demo.codec import CodecRoundTrip
from rtenhance.media.frame import BT601, view

RATE = 25
_FULL_WELL, _READ_NOISE = 6000, 2  # electrons
_DEMOSAIC_BLUR = 0.6  # pixels


def to_light(signal: np.ndarray) -> np.ndarray:
    """The sRGB curve, undone. Both sides run from 0 to 1."""
    power = ((np.maximum(signal, 0) + 0.055) / 1.055) ** 2.4
    return np.asarray(np.where(signal > 0.04045, power, signal / 12.92), np.float32)


def to_signal(light: np.ndarray) -> np.ndarray:
    light = light.clip(0, 1)
    return np.asarray(
        np.where(light > 0.0031308, 1.055 * light ** (1 / 2.4) - 0.055, 12.92 * light)
    )


def ycc_matrix(shares: tuple[float, float] = BT601) -> np.ndarray:
    """From RGB to luma, from 0 to 1, and U and V, from -0.5 to 0.5."""
    red, blue = shares
    luma = np.array([red, 1 - red - blue, blue])
    u, v = ((0, 0, 1) - luma) / (2 - 2 * blue), ((1, 0, 0) - luma) / (2 - 2 * red)
    return np.array([luma, u, v], np.float32)


@dataclass(frozen=True)
class NightCamera:
    stops: float = 6.0  # of light lost
    tint: tuple[float, float] = (0.0, 0.0)  # codes of U and V at black; real cameras have up to 1
    codec: str | None = "h264"  # or hevc, or mjpeg
    bits_per_pixel: float = 0.1  # 1080p25 at 5 Mbit/s

    def film(self, lit: Iterable[np.ndarray], seed: int = 0) -> Iterator[av.VideoFrame]:
        """The decoded frames for 8-bit RGB pictures of an even size."""
        random = np.random.default_rng(seed)
        electrons = to_light(np.arange(256) / 255) * np.float32(_FULL_WELL / 2**self.stops)
        compress = self.codec and CodecRoundTrip(RATE, self.codec, self.bits_per_pixel)
        for index, picture in enumerate(lit):
            caught = electrons[picture]
            noise = random.standard_normal(caught.shape, np.float32)
            noise = cv2.GaussianBlur(
                noise * np.sqrt(caught + _READ_NOISE**2), (3, 3), _DEMOSAIC_BLUR
            )
            frame = self._coded(to_signal((caught + noise) / _FULL_WELL))
            frame.pts, frame.time_base = index, Fraction(1, RATE)
            yield compress(frame) if compress else frame

    def _coded(self, rgb: np.ndarray) -> av.VideoFrame:
        frame = av.VideoFrame(rgb.shape[1], rgb.shape[0], "yuv420p")
        frame.color_range = ColorRange.JPEG if self.codec == "mjpeg" else ColorRange.MPEG
        frame.colorspace = Colorspace.ITU601
        picture, ycc = view(frame), cv2.transform(rgb, ycc_matrix())
        picture.planes[0][:] = np.rint(picture.black + picture.luma_span * ycc[..., 0])
        half = cv2.resize(ycc, None, fx=0.5, fy=0.5, interpolation=cv2.INTER_AREA)[..., 1:]
        codes = np.rint(128 + picture.chroma_span * half + self.tint).clip(0, 255)
        picture.planes[1][:], picture.planes[2][:] = codes.transpose(2, 0, 1)
        return frame
