"""Any camera as a source: the one loop that connects, decodes, notices an outage and retries."""

import logging
from collections.abc import Generator, Iterator
from dataclasses import replace
from threading import Event, Thread
from time import monotonic

from rtenhance.media.connection_errors import Backoff, Stage, StreamError
from rtenhance.media.stream import SourceFrame, State, Status, StreamInfo
from rtenhance.sources.base import QUIET_SECONDS, Items, Source
from rtenhance.sources.camera.address import Address
from rtenhance.sources.camera.backlog import Arrival
from rtenhance.sources.camera.connection import Connection
from rtenhance.sources.camera.decoding import Decoding
from rtenhance.sources.camera.idle import Idler
from rtenhance.sources.camera.timeline import Timeline
from rtenhance.sources.conform import Conformer

log = logging.getLogger("rtenhance")

# Seconds for which packets may flow with no picture: after a keyframe, and before the first one.
# A camera that saves space may send only one keyframe a minute.
PICTURE_TIMEOUT = 20.0
KEYFRAME_TIMEOUT = 300.0
# An attempt that began during an outage may never be answered, yet some cameras need many seconds.
# So a slow attempt is kept, and another starts beside it after this many seconds.
_ATTEMPT_SECONDS = 2.0
_TICK_SECONDS = 0.1
_MORE_KEYFRAMES = "have the camera send a keyframe every second or two"


class LiveSource(Source):
    """Unless it is `persistent`, a failure before the first picture is an error."""

    def __init__(self, address: Address, persistent: bool = False, label: str = "") -> None:
        self.label = label or address.label
        self.info = StreamInfo(live=True)
        self._address = address
        self._persistent = persistent
        self._timeline = Timeline()
        # Kept across connections: a discarded one holds its buffers until a full collection.
        self._conformer = Conformer(live=True, picture_aspect=address.options.aspect)
        self._backoff = Backoff()
        self._opening_seconds = 0.0
        self._is_live = False
        self._complaint: str | None = None
        self._warnings: set[str] = set()
        self._last_reader: Thread | None = None

    def read(self, stop: Event) -> Items:
        while not stop.is_set():
            try:
                if connection := (yield from self._connect(stop)):
                    try:
                        yield from self._play(connection, stop)
                    finally:
                        connection.leave()
                        if self._address.exclusive:
                            self._last_reader = connection.thread
                            connection.thread.join(1.0)  # a webcam's light goes out with the run
                continue
            except StreamError as failure:
                if not self._persistent:
                    raise failure.about(self.label) from failure
                pause, status = self._backoff.after(failure), Status(State.DOWN, str(failure))
            self._is_live = False
            if status.reason != self._complaint:
                self._complaint = status.reason
                log.warning("%s: %s; trying again", self.label, status.reason)
            yield status
            stop.wait(pause)

    def _connect(self, stop: Event) -> Generator[Status, None, Connection | None]:
        """The first of one or more attempts to open; None if stopped."""
        self._wait_until_released(stop)
        settled = Event()
        attempts = [Connection(self._address, settled)]
        overlap = self._persistent and not self._address.exclusive
        interval = max(_ATTEMPT_SECONDS, 1.5 * self._opening_seconds)
        explained = self._complaint is not None or self._is_live
        try:
            while not stop.is_set():
                settled.wait(_TICK_SECONDS)
                settled.clear()
                for attempt in reversed(attempts):
                    if attempt.is_open:
                        attempts.remove(attempt)
                        self._opening_seconds = min(attempt.opened - attempt.began, 10.0)
                        return attempt
                    if attempt.failure is not None and not attempt.is_open:
                        raise attempt.failure
                if overlap and monotonic() - attempts[-1].began > interval:
                    attempts.append(Connection(self._address, settled))
                if not explained and monotonic() - attempts[0].began > QUIET_SECONDS:
                    explained = True
                    log.info("%s: waiting for it to answer", self.label)
                    yield Status(State.CONNECTING, "waiting for the camera to answer")
            return None
        finally:
            for attempt in attempts:
                attempt.leave()

    def _wait_until_released(self, stop: Event) -> None:
        """The last connection holds the device or the port until its read returns."""
        reader, self._last_reader = self._last_reader, None
        deadline = monotonic() + self._address.options.timeout
        while reader and reader.is_alive() and not stop.is_set() and monotonic() < deadline:
            reader.join(_TICK_SECONDS)

    def _play(self, connection: Connection, stop: Event) -> Items:
        """It returns when stopped, or at the end of a recording, which then plays again."""
        self._timeline.restart()
        decoding = Decoding(connection, self._conformer, self._timeline, self._warn_once)
        self.info = replace(self.info, sound_tracks=decoding.tracks)
        idler = Idler(decoding, connection.backlog, self.demand)
        since = monotonic()  # the start, the last picture, or the first keyframe after either
        has_picture = has_keyframe = explained = False
        for arrival in self._arrivals(connection, stop):
            is_video = arrival is not None and arrival.is_video
            if arrival and is_video and arrival.packet.is_keyframe and not has_keyframe:
                since, has_keyframe = arrival.time, True
            for item in idler.items(arrival):
                yield item
                if isinstance(item, SourceFrame):
                    since, has_picture, has_keyframe = monotonic(), True, False
                    self._note_picture()
            waited = 0.0 if arrival is None else arrival.time - since
            if has_picture or has_keyframe:
                if is_video and waited > PICTURE_TIMEOUT:
                    raise StreamError(Stage.FRAME, "its video cannot be decoded", _MORE_KEYFRAMES)
            elif waited > KEYFRAME_TIMEOUT:
                reason = f"it sent no keyframe for {KEYFRAME_TIMEOUT:g} s"
                raise StreamError(Stage.FRAME, reason, _MORE_KEYFRAMES)
            elif waited > QUIET_SECONDS and not explained:
                explained = True
                self._warn_once(f"waiting for a keyframe; {_MORE_KEYFRAMES}")
                state = State.DOWN if self._complaint else State.CONNECTING
                yield Status(state, "waiting for a keyframe")
        if not stop.is_set():
            held = decoding.items(None)
            has_picture |= bool(held)
            yield from () if self.demand.idle else held
        if not (stop.is_set() or (connection.feed.recording and has_picture)):
            reason = (
                "its video cannot be decoded" if connection.feed.recording else "the stream ended"
            )
            raise connection.failure or StreamError(Stage.FRAME, reason)

    def _arrivals(self, connection: Connection, stop: Event) -> Iterator[Arrival | None]:
        """Each packet, or None after a pause. The watchdog counts packets, not frames."""
        backlog, watchdog = connection.backlog, connection.watchdog
        while not stop.is_set():
            ended = backlog.ended
            arrival = backlog.get(_TICK_SECONDS)
            yield arrival
            if arrival is None and ended:
                return
            if not backlog.ended and watchdog.expired:
                reason = f"it sent no video for {round(watchdog.patience, 1):g} s"
                raise StreamError(Stage.FRAME, reason, "check its cable or signal")

    def _warn_once(self, message: str) -> None:
        if message not in self._warnings:
            self._warnings.add(message)
            log.warning("%s: %s", self.label, message)

    def _note_picture(self) -> None:
        self._persistent = self._is_live = True
        if self._complaint is not None:
            self._complaint = None
            self._backoff.reset()
            log.info("%s is live", self.label)
