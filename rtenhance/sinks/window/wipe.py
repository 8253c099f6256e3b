"""One picture made of two: the original on the left of a line, the enhanced on the right."""

from dataclasses import replace

import av
import numpy as np

from rtenhance.media.frame import blank_like, view
from rtenhance.media.stream import FramePair, Image
from rtenhance.sinks.file.stills import as_8_bit, flattened
from rtenhance.sinks.muted import MutedSink

_WHITE = 235


def wipe(pair: FramePair, position: float) -> av.VideoFrame:
    """A new frame, with the line at `position` of its width."""
    if isinstance(pair.original, av.VideoFrame) and isinstance(pair.enhanced, av.VideoFrame):
        result = blank_like(pair.enhanced)
        column = result.width + 1 if position >= 1 else round(position * result.width / 2) * 2
        planes = (view(frame).planes for frame in (result, pair.original, pair.enhanced))
        for target, before, after, step in zip(*planes, (1, 2, 2), strict=True):
            line = column // step
            target[:, :line], target[:, line:] = before[:, :line], after[:, line:]
        return result
    before, after = _rgb(pair.original), _rgb(pair.enhanced)
    line = round(position * before.shape[1])
    return av.VideoFrame.from_ndarray(np.hstack([before[:, :line], after[:, line:]]), "rgb24")


def _rgb(still: Image) -> np.ndarray:
    assert isinstance(still, np.ndarray)
    return np.broadcast_to(np.atleast_3d(as_8_bit(flattened(still))), (*still.shape[:2], 3))


class WipeSink(MutedSink):
    """Gives another sink silent video that is half before and half after, with captions."""

    def write(self, pair: FramePair) -> None:
        import cv2  # slow to load, and the window has no use for it

        frame = wipe(pair, 0.5)
        luma, middle, size = view(frame).planes[0], frame.width // 2, frame.height // 24
        luma[:, middle - 1 : middle + 1] = _WHITE
        strip = luma[: 3 * size].copy()
        for text, left in (("Before", middle - 4 * size), ("After", middle + size)):
            cv2.putText(strip, text, (left, 2 * size), (_WHITE,), cv2.FontFace("sans"), size)
        luma[: 3 * size] = strip
        super().write(replace(pair, enhanced=frame))
