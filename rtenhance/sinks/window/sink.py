"""The window: a before/after wipe, with the frame rate and the delay."""

import logging
import threading
from collections import deque
from collections.abc import Callable
from pathlib import Path
from time import monotonic, strftime

from rtenhance.enhancer import MAX_STRENGTH, Enhancer
from rtenhance.errors import RtenhanceError
from rtenhance.media.safe_writing import unused_name
from rtenhance.media.stream import FramePair, State, Status, StreamInfo
from rtenhance.sinks.base import Sink
from rtenhance.sinks.file.pictures import PictureSink
from rtenhance.sinks.pace import Pace
from rtenhance.sinks.window.screen import KEYS, Action, Screen, has_display

log = logging.getLogger("rtenhance")

_EVENT_SECONDS = 0.02
_FIGURES_SECONDS = 0.5  # any oftener, and the digits blur
_KEYS_SECONDS = 6.0
_NOTE_SECONDS = 2.5
_SLIDE_SECONDS = 2.0
_STRENGTH_STEP = 0.1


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
        self._hint, self._hint_ends = "", 0.0
        self._paused = False
        self._enhancer: Enhancer | None = None
        self._enhance_again: Callable[[FramePair], FramePair] = lambda still: still

    def control(self, enhancer: Enhancer, enhance_again: Callable[[FramePair], FramePair]) -> None:
        """Let the keys change the strength."""
        self._enhancer, self._enhance_again = enhancer, enhance_again

    def open(self, info: StreamInfo) -> None:
        self._info = info

    def write(self, pair: FramePair) -> None:
        if self._info.stills:
            self.dismissed.wait(0 if self._pair is None else _SLIDE_SECONDS)
        elif not self._info.live:
            self._pace.wait_for(pair.time)
        # A file waits for the user. A camera cannot, and its other outputs go on.
        while self._paused and not (self._info.live or self.dismissed.wait(_EVENT_SECONDS)):
            pass
        if not self._paused:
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
        changed |= self._screen.handle_events()
        if self._hint and monotonic() > self._hint_ends:
            self._hint, changed = "", True
        if actions := self._screen.actions:
            self._act(actions)
            actions.clear()
        if changed:
            self._draw(self._screen)
        if self._screen.closed:
            self.dismissed.set()

    def dismiss(self) -> None:
        """Take the window away. Call it on the main thread."""
        self.dismissed.set()
        if self._screen is not None:
            self._screen.close()
            self._screen = None

    def _act(self, actions: list[Action]) -> None:
        if self._pair is None:
            return
        if actions.count(Action.PAUSE) % 2:
            self._paused = not self._paused
        steps = actions.count(Action.STRONGER) - actions.count(Action.WEAKER)
        if steps and self._enhancer:
            strength = round(self._enhancer.strength + steps * _STRENGTH_STEP, 2)
            self._enhancer.strength = min(max(strength, 0), MAX_STRENGTH)
            if self._info.stills:
                self._pair = self._enhance_again(self._pair)
            later = ", from the next frame" * (self._paused and not self._info.stills)
            self._note(f"Strength {self._enhancer.strength:g}{later}")
        if Action.SNAPSHOT in actions:
            self._save(self._pair)

    def _save(self, pair: FramePair) -> None:
        path = Path(strftime("rtenhance_%Y-%m-%d_%H-%M-%S.png"))
        picture = PictureSink(path := unused_name(path) if path.exists() else path)
        try:
            picture.write(pair)
            picture.close()
        except RtenhanceError as error:  # no reason to end the run
            log.warning("%s", error)
            self._note(str(error))
        else:
            log.info("Saved %s", path)
            self._note(f"Saved {path}")

    def _note(self, text: str) -> None:
        self._hint, self._hint_ends = text, monotonic() + _NOTE_SECONDS

    def _draw(self, screen: Screen) -> None:
        pair, status, now = self._pair, self._status, monotonic()
        banner = {State.CONNECTING: "Starting...", State.DOWN: f"No picture: {status.reason}"}
        if pair is not None and self._shown is None:
            self._hint, self._hint_ends = KEYS, now + _KEYS_SECONDS
        figures = self._figures if status.state is State.LIVE else ""
        if pair is not None and self._info.stills:
            figures = str(pair.name or "")
        screen.draw(
            pair, "Paused" if self._paused else figures, banner.get(status.state, ""), self._hint
        )
        if pair is not None and pair is not self._shown:
            self._shown = pair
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
