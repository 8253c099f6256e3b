"""A pipeline's counters, for the progress bar, the window and the service's metrics."""

import threading
from collections import deque
from dataclasses import dataclass, replace
from time import monotonic

from rtenhance.media.stream import Role, SourceFrame

_RECENT_SECONDS = 2.0
_RECENT_FRAMES = 240
_COSTS_KEPT = 31
_DELAY_SMOOTHING = 0.1  # the newest frame's share of the delay shown


@dataclass(slots=True)
class PipelineStats:
    """Counts and seconds are totals since the start."""

    frames_in: int = 0
    frames_out: int = 0  # enhanced
    frames_dropped: int = 0  # stale before they were enhanced; not those over the largest rate
    output_frames: int = 0  # summed over the sinks, like the next two
    output_dropped: int = 0
    output_seconds: float = 0.0
    decode_seconds: float = 0.0
    enhance_seconds: float = 0.0
    reconnects: int = 0
    position: float = 0.0  # seconds of the source that have been enhanced
    rate: float = 0.0  # frames a second, of late
    delay: float = 0.0  # seconds from a frame's arrival until a sink has taken it, of late


class Meter:
    def __init__(self) -> None:
        self._totals = PipelineStats()
        self._recent: deque[float] = deque(maxlen=_RECENT_FRAMES)
        self._costs: deque[float] = deque(maxlen=_COSTS_KEPT)
        self._lock = threading.Lock()

    def load(self) -> float:
        """Seconds of decoding and enhancing for each second of video. A stall does not count."""
        rate = self.read().rate
        with self._lock:
            return rate * sorted(self._costs)[(len(self._costs) - 1) // 2] if self._costs else 0.0

    def read(self) -> PipelineStats:
        now = monotonic()
        with self._lock:
            recent = [moment for moment in self._recent if now - moment < _RECENT_SECONDS]
            span = recent[-1] - recent[0] if recent else 0.0
            return replace(self._totals, rate=(len(recent) - 1) / span if span else 0.0)

    def captured(self, source_frame: SourceFrame) -> None:
        with self._lock:
            self._totals.frames_in += (source_frame.role is Role.NEW) + source_frame.skipped
            self._totals.frames_dropped += source_frame.skipped
            self._totals.decode_seconds += source_frame.decode_seconds

    def undecoded(self, admitted: bool) -> None:
        """An idle camera's rate is that at which it would be shown."""
        with self._lock:
            self._totals.frames_in += 1
            if admitted:
                self._recent.append(monotonic())

    def enhanced(self, source_frame: SourceFrame, seconds: float, position: float) -> None:
        with self._lock:
            self._totals.frames_out += 1
            self._totals.enhance_seconds += seconds
            self._totals.position = position
            if source_frame.role is not Role.SAMPLE:  # a keyframe costs several others
                self._costs.append(source_frame.decode_seconds + seconds)
            if source_frame.role is Role.NEW:
                self._recent.append(monotonic())

    def written(self, seconds: float, delay: float) -> None:
        with self._lock:
            totals = self._totals
            totals.output_frames += 1
            totals.output_seconds += seconds
            totals.delay += (delay - totals.delay) * max(_DELAY_SMOOTHING, 1 / totals.output_frames)

    def dropped(self) -> None:
        with self._lock:
            self._totals.frames_dropped += 1

    def dropped_at_output(self) -> None:
        with self._lock:
            self._totals.output_dropped += 1

    def reconnected(self) -> None:
        with self._lock:
            self._totals.reconnects += 1
