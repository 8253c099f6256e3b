"""The window: a before/after wipe, with the frame rate and the delay."""

import threading
from collections import deque
from time import monotonic

from rtenhance.errors import RtenhanceError
from rtenhance.media.stream import FramePair, State, Status, StreamInfo
from rtenhance.sinks.base import Sink
from rtenhance.sinks.pace import Pace
from rtenhance.sinks.window.screen import Screen, has_display

_EVENT_SECONDS = 0.02
_FIGURES_SECONDS = 0.5  # any oftener, and the digits blur
_KEYS_SECONDS = 6.0
_SLIDE_SECONDS = 2.0


class Window(Sink):
    """The pipeline only leaves the newest pair here. The main thread calls `refresh` to show it."""

    def __init__(self, label: str) -> None:
        if not has_display():
            raise RtenhanceError(
                "there is no display for a window: name a file, as in `-o out.mp4`"
            )
        self.dismissed = threading.Event()
        self._label = label
        self._info = StreamInfo()
        self._pace = Pace()
        self._pair: FramePair | None = None
        self._status = Status(State.CONNECTING)
        self._changed = threading.Event()
        self._screen: Screen | None = None
        self._shown: FramePair | None = None
        self._history: deque[tuple[float, float]] = deque(maxlen=60)  # when shown, and how late
        self._figures, self._figures_at = "", 0.0
        self._first_shown: float | None = None

    def open(self, info: StreamInfo) -> None:
        self._info = info

    def write(self, pair: FramePair) -> None:
        if self._info.stills:
            self.dismissed.wait(0 if self._pair is None else _SLIDE_SECONDS)
        elif not self._info.live:
            self._pace.wait_for(pair.time)
        self._pair = pair
        self._changed.set()

    def notice(self, status: Status) -> None:
        self._status = status
        self._changed.set()

    def refresh(self) -> None:
        """Wait briefly for a picture, draw what has changed, and heed the keys and the mouse."""
        if self._screen is None:
            self._screen = Screen(f"rtenhance: {self._label}")
        changed = self._changed.wait(_EVENT_SECONDS)
        if changed:
            self._changed.clear()
        if self._screen.handle_events() or changed:
            self._draw(self._screen)
        if self._screen.closed:
            self.dismissed.set()

    def dismiss(self) -> None:
        """Take the window away. Call it on the main thread."""
        self.dismissed.set()
        if self._screen is not None:
            self._screen.close()
            self._screen = None

    def _draw(self, screen: Screen) -> None:
        pair, status, now = self._pair, self._status, monotonic()
        banner = {State.CONNECTING: "Starting...", State.DOWN: f"No picture: {status.reason}"}
        new = self._first_shown is not None and now - self._first_shown < _KEYS_SECONDS
        figures = self._figures if status.state is State.LIVE else ""
        if pair is not None and self._info.stills:
            figures = str(pair.name or "")
        screen.draw(pair, figures, banner.get(status.state, ""), new)
        if pair is not None and pair is not self._shown:
            self._shown, self._first_shown = pair, self._first_shown or now
            self._measure(monotonic(), pair)

    def _measure(self, now: float, pair: FramePair) -> None:
        self._history.append((now, now - pair.arrived))
        recent = [entry for entry in self._history if now - entry[0] < 4 * _FIGURES_SECONDS]
        if now - self._figures_at > _FIGURES_SECONDS and now > recent[0][0]:
            self._figures_at = now
            self._figures = f"{(len(recent) - 1) / (now - recent[0][0]):.0f} fps"
            if self._info.live:  # a file's frames wait their turn, which is no delay
                delay = sum(late for _, late in recent) / len(recent)
                self._figures += f"     {delay * 1000:.0f} ms delay"
