"""Publishing to an RTSP or RTMP server."""

import gc
import json
import logging
import subprocess
import sys
from dataclasses import replace
from time import monotonic

from rtenhance.media.connection_errors import Backoff, Stage, StreamError
from rtenhance.media.encoding import DEFAULT_ENCODING, Encoding
from rtenhance.media.extras import Extras
from rtenhance.media.stream import FramePair, Sound, StreamInfo
from rtenhance.media.urls import parse_url
from rtenhance.sinks.base import ReaderGone, Sink
from rtenhance.sinks.pace import Pace
from rtenhance.sinks.pipe import UNBUFFERED, PipeSink

log = logging.getLogger("rtenhance")

SCHEMES = ("rtsp", "rtsps", "rtmp", "rtmps")

_CLOSING_SECONDS = 12.0  # longer than the publisher's own timeouts
_STEADY_SECONDS = 5.0
_MIN_PAUSE = 1.5  # seconds; each attempt starts a process


class _Session(PipeSink):
    """One connection to the server, by way of a publisher process."""

    def __init__(self, url: str, info: StreamInfo, encoding: Encoding) -> None:
        self.began = monotonic()
        self.accepted = False
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-m", "rtenhance.sinks.publisher"],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,  # a traceback would show the password
            bufsize=0,
            start_new_session=True,  # no signal to our group reaches it while it starts up
        )
        assert self._process.stdin is not None
        self._process.stdin.write(f"{json.dumps(url)}\n".encode())  # an argument would show in `ps`
        options = UNBUFFERED | {"write_index": "0"}
        super().__init__(encoding, self._process.stdin.fileno(), "nut", options)
        # Servers expect a stream like a camera's, with sound that they all take.
        tracks = tuple(replace(track, template=None) for track in info.sound_tracks[:1])
        self.open(replace(info, live=True, sound_tracks=tracks, extras=Extras()))

    def finish(self) -> StreamError | None:
        self.close()
        try:
            report, _ = self._process.communicate(timeout=_CLOSING_SECONDS)
        except subprocess.TimeoutExpired:
            self._process.kill()
            report, _ = self._process.communicate()
        lines = [json.loads(line) for line in report.splitlines()]
        self.accepted = None in lines
        if lines and lines[-1] is not None:
            return StreamError(Stage(lines[-1][0]), lines[-1][1])
        if self._process.returncode:
            return StreamError(Stage.CONNECTION, "the connection was lost")
        return None


class PublishSink(Sink):
    """A file plays at its own speed. With a camera, it reconnects if the server goes away."""

    may_stall = True

    def __init__(self, url: str, encoding: Encoding = DEFAULT_ENCODING) -> None:
        self.encoding: Encoding = encoding
        self._url = url
        self._label = parse_url(url).label
        self._pace = Pace()
        self._backoff = Backoff()
        self._session: _Session | None = None
        self._ever_accepted = False
        self._retry_at = 0.0

    def open(self, info: StreamInfo) -> None:
        self._info = info

    def write(self, pair: FramePair) -> None:
        if not self._info.live:
            self._pace.wait_for(pair.time)
        if self._session is None and monotonic() >= self._retry_at:
            self._session = _Session(self._url, self._info, self.encoding)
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
        if session is None or (failure := session.finish()) is None:
            return
        self._ever_accepted |= session.accepted
        if not (self._info.live and self._ever_accepted):
            raise failure.about(f"cannot publish to {self._label}")
        if session.accepted:
            log.warning("%s: %s; trying again", self._label, failure)
            if monotonic() - session.began > _STEADY_SECONDS:
                self._backoff.reset()
        self._retry_at = monotonic() + max(self._backoff.after(failure), _MIN_PAUSE)
        gc.collect()  # a sound encoder's threads would otherwise pile up, attempt after attempt
