"""Which of a source's items enter the pipeline, and at what time."""

import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from time import monotonic

import av

from rtenhance.media.stream import Sound, SourceFrame, Status, Undecoded
from rtenhance.pipeline.channel import STALE_SECONDS
from rtenhance.sources.base import Item

_ROUNDING_SECONDS = 1e-6


def after_warm_up(items: Iterable[Item], warm_up: Callable[[SourceFrame], None]) -> Iterator[Item]:
    """A camera's items, timed from the first picture that is still fresh after `warm_up`.

    Loading kernels takes a moment and compiling them many seconds. A recording must not begin with
    a picture frozen for that long, nor its duration run out meanwhile.
    """
    fresh_from: float | None = None
    origin: float | None = None
    for item in items:
        if isinstance(item, Status):
            yield item
            continue
        if origin is None and isinstance(item, SourceFrame):
            if fresh_from is None:
                warm_up(item)
                fresh_from = monotonic() - STALE_SECONDS
            if item.arrived >= fresh_from:
                origin, item = item.time, replace(item, skipped=0)
        if origin is not None and item.time >= origin:
            yield _earlier(item, origin) if origin else item


def _earlier(item: SourceFrame | Sound | Undecoded, seconds: float) -> Item:
    time = item.time - seconds
    if (
        isinstance(item, SourceFrame)
        and isinstance(item.image, av.VideoFrame)
        and item.image.time_base
    ):
        item.image.pts = round(time / item.image.time_base)
    return replace(item, time=time)


class TimeLimit:
    """`duration` seconds from the first picture, or all that there is."""

    def __init__(self, duration: float | None) -> None:
        self.first: float | None = None
        self._duration = math.inf if duration is None else duration

    def is_over(self, time: float | None) -> bool:
        if time is None or self.first is None:
            return False
        return time > self.first and time - self.first >= self._duration - _ROUNDING_SECONDS
