"""Playing a file at its own speed, for outputs that are watched as they come."""

from time import monotonic, sleep

_MAX_PAUSE = 1.0  # seconds; a gap in the file is cut to this, so that stopping stays quick
_MAX_CATCHING_UP = 0.2


class Pace:
    def __init__(self) -> None:
        self._time: float | None = None
        self._due = 0.0

    def wait_for(self, time: float) -> None:
        now = monotonic()
        if self._time is None:
            self._due = now
        else:
            step = min(time - self._time, _MAX_PAUSE)
            self._due = max(self._due + step, now - _MAX_CATCHING_UP)
        self._time = time
        sleep(max(self._due - now, 0))
