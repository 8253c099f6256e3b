"""Any camera as a source: the one loop that connects, decodes, notices an outage and retries."""

import logging
from collections.abc import Iterator
from dataclasses import replace
from threading import Event
from time import monotonic

from rtenhance.media.connection_errors import Backoff, Stage, StreamError
from rtenhance.media.stream import Sound, SourceFrame, State, Status, StreamInfo, Undecoded
from rtenhance.sources.base import Items, Source
from rtenhance.sources.camera.backlog import Arrival
from rtenhance.sources.camera.connection import Address, Connection
from rtenhance.sources.camera.decoding import Decoding
from rtenhance.sources.camera.idle import Idler
from rtenhance.sources.camera.timeline import Timeline
from rtenhance.sources.conform import Conformer

log = logging.getLogger("rtenhance")

# Packets may flow this long with no picture: a camera that saves space sends few keyframes.
PICTURE_TIMEOUT = 20.0
# An attempt that began during an outage may never be answered, yet some cameras need many seconds.
# So a slow attempt is kept, and another starts beside it after this many seconds.
_ATTEMPT_SECONDS = 2.0
_TICK_SECONDS = 0.1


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
        self._complaint: str | None = None

    def read(self, stop: Event) -> Items:
        while not stop.is_set():
            try:
                if connection := self._connect(stop):
                    try:
                        yield from self._play(connection, stop)
                    finally:
                        connection.leave()
                        if self._address.exclusive:
                            connection.thread.join(self._address.stall_seconds)
                continue
            except StreamError as failure:
                if not self._persistent:
                    raise failure.about(self.label) from failure
                pause, status = self._backoff.after(failure), Status(State.DOWN, str(failure))
            if status.reason != self._complaint:
                self._complaint = status.reason
                log.warning("%s: %s; trying again", self.label, status.reason)
            yield status
            stop.wait(pause)

    def _connect(self, stop: Event) -> Connection | None:
        """The first of one or more attempts to open; None if stopped."""
        settled = Event()
        attempts = [Connection(self._address, settled)]
        overlap = self._persistent and not self._address.exclusive
        interval = max(_ATTEMPT_SECONDS, 1.5 * self._opening_seconds)
        try:
            while not stop.is_set():
                settled.wait(_TICK_SECONDS)
                settled.clear()
                for attempt in reversed(attempts):
                    if attempt.is_open:
                        attempts.remove(attempt)
                        self._opening_seconds = min(attempt.heard - attempt.began, 10.0)
                        return attempt
                    if attempt.failure is not None and not attempt.is_open:
                        raise attempt.failure
                if overlap and monotonic() - attempts[-1].began > interval:
                    attempts.append(Connection(self._address, settled))
            return None
        finally:
            for attempt in attempts:
                attempt.leave()

    def _play(
        self, connection: Connection, stop: Event
    ) -> Iterator[SourceFrame | Sound | Undecoded]:
        """It returns when stopped, or at the end of a recording, which then plays again."""
        self._timeline.restart()
        decoding = Decoding(connection, self._conformer, self._timeline)
        self.info = replace(self.info, sound_tracks=decoding.tracks)
        idler = Idler(decoding, connection.backlog, self.demand)
        source_frames, last_shot = 0, monotonic()
        for arrival in self._arrivals(connection, stop):
            for item in idler.items(arrival):
                yield item
                if isinstance(item, SourceFrame):
                    source_frames, last_shot = source_frames + 1, monotonic()
                    self._note_picture()
            if arrival is not None and arrival.time - last_shot > PICTURE_TIMEOUT:
                advice = "have the camera send a keyframe every second or two"
                raise StreamError(Stage.FRAME, "its video cannot be decoded", advice)
        if not stop.is_set():
            held = decoding.items(None)
            source_frames += len(held)
            yield from () if self.demand.idle else held
        if not (stop.is_set() or (connection.recording and source_frames)):
            raise connection.failure or StreamError(Stage.FRAME, "the stream ended")

    def _arrivals(self, connection: Connection, stop: Event) -> Iterator[Arrival | None]:
        """Each packet, or None after a pause. The watchdog counts packets, not frames."""
        backlog, patience = connection.backlog, self._address.stall_seconds
        while not stop.is_set():
            ended = backlog.ended
            arrival = backlog.get(_TICK_SECONDS)
            yield arrival
            if arrival is None and ended:
                return
            if not backlog.ended and monotonic() - connection.heard > patience:
                advice = "check its cable or signal"
                raise StreamError(Stage.FRAME, f"it sent no video for {patience:g} s", advice)

    def _note_picture(self) -> None:
        self._persistent = True
        if self._complaint is not None:
            self._complaint = None
            self._backoff.reset()
            log.info("%s is live", self.label)
