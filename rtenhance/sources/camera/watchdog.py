"""How long a camera may be silent before it counts as gone, judged by its own frame rate."""

from collections import deque
from time import monotonic

_INTERVALS_KEPT = 8
_INTERVALS_NEEDED = 2
_INTERVALS_MISSED = 2.5
_BURST_SECONDS = 0.004  # packets that come this close were cached, and tell nothing of the rate


class Watchdog:
    """Its patience is `longest` seconds until it knows the rate, and never under `shortest`."""

    def __init__(self, shortest: float, longest: float) -> None:
        self._shortest = shortest
        self.patience = self._longest = max(shortest, longest)
        self._heard = monotonic()
        self._has_video = False
        self._stamp: float | None = None
        self._intervals = deque[float](maxlen=_INTERVALS_KEPT)

    @property
    def expired(self) -> bool:
        return monotonic() - self._heard > self.patience

    def hear_sound(self) -> None:
        """Sound is a sign of life only while the video has yet to start."""
        if not self._has_video:
            self._heard = monotonic()

    def hear_video(self, stamp: float | None) -> None:
        now = monotonic()
        step = 0.0 if stamp is None or self._stamp is None else stamp - self._stamp
        interval = max(now - self._heard, step if step < self._longest else 0.0)
        if self._has_video and interval > _BURST_SECONDS:
            self._intervals.append(interval)
        if len(self._intervals) >= _INTERVALS_NEEDED:
            usual = _INTERVALS_MISSED * max(self._intervals)
            self.patience = min(max(usual, self._shortest), self._longest)
        self._heard, self._stamp, self._has_video = now, stamp, True
