"""Enhancement that needs no kernel of ours: one gain for the whole frame."""

import math

import av
import cv2
import numpy as np

from rtenhance.media.frame import blank_like, view

_TARGET_MEAN = 0.33  # a brighter picture is left alone
# Nothing is denoised, so the gains stay low. A camera's chroma is often a code off neutral.
_MAX_GAIN, _MAX_CHROMA_GAIN = 12.0, 2.5
_SECONDS = 1.0  # the time constant of the gain
_CODES = np.arange(256.0)


class Brightener:
    def __init__(self) -> None:
        self._stops = 0.0
        self._time = -math.inf

    def process(self, frame: av.VideoFrame, time: float, strength: float) -> av.VideoFrame:
        picture, result = view(frame), blank_like(frame)
        levels = (_CODES - picture.black) / picture.luma_span
        mean = min(max(levels[picture.planes[0][::8, ::8]].mean(), 1e-3), _TARGET_MEAN)
        wanted = _TARGET_MEAN * (1 - mean) / (mean * (1 - _TARGET_MEAN))
        share = 1 - math.exp(-abs(time - self._time) / _SECONDS)
        self._stops += share * (math.log2(min(wanted, _MAX_GAIN)) - self._stops)
        self._time = time

        gain, lit = 2 ** (self._stops * strength), levels.clip(0, 1)
        lift = gain * lit / (1 + (gain - 1) * lit) - lit  # highlights roll off
        luma = _CODES + picture.luma_span * lift
        chroma = 128 + (_CODES - 128) * min(math.sqrt(gain), _MAX_CHROMA_GAIN)
        curves = (np.rint(curve).clip(0, 255).astype(np.uint8) for curve in (luma, chroma, chroma))
        for plane, curve, out in zip(picture.planes, curves, view(result).planes, strict=True):
            out[:] = cv2.LUT(plane, curve)
        return result

    @staticmethod
    def fade(brightened: av.VideoFrame, into: av.VideoFrame, share: float) -> av.VideoFrame:
        """`brightened` is overwritten, and returned."""
        for plane, other in zip(view(brightened).planes, view(into).planes, strict=True):
            plane[:] = cv2.addWeighted(plane, 1 - share, other, share, 0)
        return brightened
