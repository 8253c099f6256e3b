"""A stream's largest size and rate."""

import math

import av
from av.video.reformatter import VideoReformatter

from rtenhance.media.frame import copy_tags


class RateLimit:
    """Thins frames evenly to at most `rate` a second."""

    def __init__(self, rate: float | None) -> None:
        self._period = 1 / rate if rate else 0.0
        self._due = -math.inf

    def admits(self, time: float) -> bool:
        # The slack keeps jitter from costing a frame when the camera runs at the limit.
        if time < self._due - self._period / 4:
            return False
        late = time - self._due > self._period
        self._due = (time if late else self._due) + self._period
        return True


class SizeLimit:
    """Shrinks frames to fit within (width, height), keeping their shape."""

    def __init__(self, size: tuple[int, int] | None) -> None:
        self._size = size
        self._scaler = VideoReformatter()

    def fit(self, frame: av.VideoFrame) -> av.VideoFrame:
        if self._size is None:
            return frame
        scale = min(self._size[0] / frame.width, self._size[1] / frame.height)
        if scale >= 1:
            return frame
        width, height = (
            max(2, round(side * scale) // 2 * 2) for side in (frame.width, frame.height)
        )
        small = self._scaler.reformat(
            frame,
            width,
            height,
            interpolation="AREA",
            src_color_range=frame.color_range,
            dst_color_range=frame.color_range,
        )
        return copy_tags(frame, small)
