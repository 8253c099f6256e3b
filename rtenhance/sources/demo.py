"""The generated night scene as a source."""

from fractions import Fraction
from threading import Event
from time import monotonic

from rtenhance.demo.camera import NightScene
from rtenhance.media.stream import SourceFrame, StreamInfo
from rtenhance.sources.base import Items, Source

RATE = 30
_CLIP_SECONDS = 10.0


class DemoSource(Source):
    """A clip, made as fast as it is taken; or with `live`, a camera that keeps to the clock."""

    label = "demo"

    def __init__(
        self, live: bool = False, seconds: float | None = None, size: tuple[int, int] = (1280, 720)
    ) -> None:
        if seconds is None and not live:
            seconds = _CLIP_SECONDS
        frames = None if seconds is None else max(round(seconds * RATE), 1)
        self.info = StreamInfo(live=live, frames=frames, seconds=seconds, rate=Fraction(RATE))
        self._size = size

    def read(self, stop: Event) -> Items:
        scene = NightScene(*self._size, RATE)
        index, start = 0, monotonic()
        while not stop.is_set() and (self.info.frames is None or index < self.info.frames):
            began = monotonic()
            frame = scene.frame(index)
            yield SourceFrame(frame, index / RATE, decode_seconds=monotonic() - began)
            index += 1
            if self.info.live:
                index = max(index, int((monotonic() - start) * RATE))
                stop.wait(start + index / RATE - monotonic())
