"""Publishing to an RTSP or RTMP server."""

import gc
import json
import logging
import subprocess
import sys
from dataclasses import replace
from time import monotonic

from rtenhance.media.connection_errors import Backoff, Fault, Stage
from rtenhance.media.stream import Feed, Pair, Sound
from rtenhance.media.urls import parse_url
from rtenhance.sinks.base import ReaderGone, Sink
from rtenhance.sinks.pace import Pace
from rtenhance.sinks.pipe import AT_ONCE, PipeSink

log = logging.getLogger("rtenhance")

SCHEMES = ("rtsp", "rtsps", "rtmp", "rtmps")

_CLOSING_SECONDS = 12.0  # longer than the publisher's own timeouts
_STEADY_SECONDS = 5.0
_LEAST_PAUSE = 1.5  # seconds; each attempt starts a process


class _Session(PipeSink):
    """One connection to the server, by way of a publisher process."""

    def __init__(self, url: str, feed: Feed) -> None:
        self.began = monotonic()
        self.accepted = False
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-m", "rtenhance.sinks.publisher"],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,  # a traceback would show the password
            bufsize=0,
        )
        assert self._process.stdin is not None
        self._process.stdin.write(f"{json.dumps(url)}\n".encode())  # an argument would show in `ps`
        super().__init__(self._process.stdin.fileno(), "nut", AT_ONCE | {"write_index": "0"})
        # Servers expect a stream like a camera's, with sound that they all take.
        tracks = tuple(replace(track, template=None) for track in feed.sound_tracks[:1])
        self.open(replace(feed, live=True, sound_tracks=tracks))

    def finish(self) -> Fault | None:
        self.close()
        try:
            report, _ = self._process.communicate(timeout=_CLOSING_SECONDS)
        except subprocess.TimeoutExpired:
            self._process.kill()
            report, _ = self._process.communicate()
        lines = [json.loads(line) for line in report.splitlines()]
        self.accepted = None in lines
        if lines and lines[-1] is not None:
            return Fault(Stage(lines[-1][0]), lines[-1][1])
        if self._process.returncode:
            return Fault(Stage.CONNECTION, "the connection was lost")
        return None


class PublishSink(Sink):
    """A file plays at its own speed. With a camera, it reconnects if the server goes away."""

    may_stall = True

    def __init__(self, url: str) -> None:
        self._url = url
        self._label = parse_url(url).label
        self._pace = Pace()
        self._backoff = Backoff()
        self._session: _Session | None = None
        self._ever_accepted = False
        self._retry_at = 0.0

    def open(self, feed: Feed) -> None:
        self._feed = feed

    def write(self, pair: Pair) -> None:
        if not self._feed.live:
            self._pace.wait_for(pair.time)
        if self._session is None and monotonic() >= self._retry_at:
            self._session = _Session(self._url, self._feed)
        if self._session is not None:
            try:
                self._session.write(pair)
            except ReaderGone:
                self.close()

    def write_sound(self, sound: Sound) -> None:
        if self._session is not None:
            self._session.write_sound(sound)

    def close(self) -> None:
        session, self._session = self._session, None
        if session is None or (fault := session.finish()) is None:
            return
        self._ever_accepted |= session.accepted
        if not (self._feed.live and self._ever_accepted):
            raise fault.about(f"cannot publish to {self._label}")
        if session.accepted:
            log.warning("%s: %s; trying again", self._label, fault)
            if monotonic() - session.began > _STEADY_SECONDS:
                self._backoff.reset()
        self._retry_at = monotonic() + max(self._backoff.after(fault), _LEAST_PAUSE)
        gc.collect()  # a sound encoder's threads would otherwise pile up, attempt after attempt
