"""The generated night scene as a source."""

from fractions import Fraction
from threading import Event
from time import monotonic

from rtenhance.demo.camera import NightScene
from rtenhance.media.stream import Role, SourceFrame, StreamInfo, Undecoded
from rtenhance.sources.base import SAMPLE_SECONDS, Items, Source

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

        def drawn(index: int, role: Role) -> SourceFrame:
            began = monotonic()
            frame = scene.stream_frame(index)
            return SourceFrame(frame, index / RATE, decode_seconds=monotonic() - began, role=role)

        index, start = 0, monotonic()
        sampled = unshown = 0  # the last frame that was drawn, and the first since one was shown
        passed_over = False
        while not stop.is_set() and (self.info.frames is None or index < self.info.frames):
            if self.demand.idle:
                yield Undecoded(index / RATE, monotonic())
                if index - sampled >= SAMPLE_SECONDS * RATE:
                    yield drawn(sampled := index, Role.SAMPLE)
                passed_over = True
            else:
                history = round(self.demand.history * RATE) if passed_over else 0
                yield from (
                    drawn(i, Role.HISTORY) for i in range(max(index - history, unshown), index)
                )
                yield drawn(index, Role.NEW)
                sampled, unshown, passed_over = index, index + 1, False
            index += 1
            if self.info.live:
                index = max(index, int((monotonic() - start) * RATE))
                stop.wait(start + index / RATE - monotonic())
