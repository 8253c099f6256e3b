"""Enhancing one chunk so that it meets its neighbours without a step."""

import av
import numpy as np

from rtenhance.cluster.plan import WARM_UP_SECONDS, Chunk
from rtenhance.enhancer import Enhancer
from rtenhance.media.clock import time_of
from rtenhance.media.frame import view

_FADE_SECONDS = 2
_WEIGHT_BITS = 6  # a weight times a difference of codes fits 16 bits


class ChunkEnhancer:
    """Warms up on the frames before the chunk, and ends on the next chunk's state.

    A method remembers further back than any warm-up, so two neighbours never quite agree. The next
    chunk's warm-up is therefore repeated here, and the last frames fade over to it.
    """

    def __init__(self, chunk: Chunk, own: Enhancer, successor: Enhancer | None) -> None:
        self._chunk = chunk
        self._own = own
        self._successor = successor
        self._fade_from: float | None = None
        self._apart = False  # whether the two have seen different frames

    def process(
        self, frame: av.VideoFrame, deep: av.VideoFrame | None = None
    ) -> av.VideoFrame | None:
        """The enhanced frame, or None for one before the chunk."""
        time, chunk = time_of(frame) or 0, self._chunk
        if time < chunk.start - WARM_UP_SECONDS:
            return None
        result, coming = self._own.process(frame, float(time), _deep=deep), None
        if time < chunk.end - WARM_UP_SECONDS:
            self._apart = True
        elif self._successor is not None and self._apart:
            coming = self._successor.process(frame, float(time), _deep=deep)
        if time < chunk.start:
            return None
        if self._fade_from is None:
            self._fade_from = max(float(time), float(chunk.end) - _FADE_SECONDS)
        if coming is not None and time > self._fade_from:
            share = float((time - self._fade_from) / (chunk.end - self._fade_from))
            for ours, theirs in zip(view(result).planes, view(coming).planes, strict=True):
                ours[:] = _mixed(ours, theirs, share)
        return result


def _mixed(first: np.ndarray, second: np.ndarray, share: float) -> np.ndarray:
    """Each pixel rounds at its own threshold, or a step of one level would stay a step."""
    levels = 1 << _WEIGHT_BITS
    rows, columns = (np.arange(length, dtype=np.int16) % levels for length in first.shape)
    thresholds = (rows[:, None] * 19 + columns * 39) & (levels - 1)
    change = (second.astype(np.int16) - first) * round(share * levels) + thresholds
    mixed: np.ndarray = first + (change >> _WEIGHT_BITS)
    return mixed
