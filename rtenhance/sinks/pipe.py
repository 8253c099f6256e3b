"""Video and sound into a pipe, each frame as soon as it is encoded."""

import errno
import os
import select
from contextlib import suppress
from dataclasses import replace

import av
from av.container import OutputContainer

from rtenhance.errors import RtenhanceError
from rtenhance.media.encoding import DEFAULT_ENCODING, Encoding
from rtenhance.media.stream import FramePair, StreamInfo
from rtenhance.sinks.base import ReaderGone
from rtenhance.sinks.encoding.base import EncodedSink

# Without the second, video would wait for the sound's encoder.
UNBUFFERED = {"flush_packets": "1", "max_interleave_delta": "1"}
# With its length given, a reader has a frame without waiting for the start of the next.
_TRANSPORT_STREAM = UNBUFFERED | {"omit_video_pes_length": "0", "pes_payload_size": "0"}


class _Descriptor:
    """Writes everything at once, and nothing more after a failure."""

    def __init__(self, number: int) -> None:
        self.number = number
        self.error: OSError | None = None

    def write(self, data: bytes) -> int:
        rest = memoryview(data)
        while rest and self.error is None:
            try:
                rest = rest[os.write(self.number, rest) :]
            except BlockingIOError:  # some parents hand down a non-blocking pipe
                select.select([], [self.number], [])
            except OSError as error:
                self.error = error.with_traceback(None)
        return len(data)


class PipeSink(EncodedSink):
    """MPEG-TS on standard output, unless told otherwise."""

    may_stall = True

    def __init__(
        self,
        encoding: Encoding = DEFAULT_ENCODING,
        descriptor: int = 1,
        container: str = "mpegts",
        options: dict[str, str] = _TRANSPORT_STREAM,
    ) -> None:
        self.encoding = encoding
        self._pipe = _Descriptor(descriptor)
        self._container = container
        self._options = options

    def _open_container(self) -> OutputContainer:
        return av.open(self._pipe, "w", self._container, container_options=self._options)

    def open(self, info: StreamInfo) -> None:
        # What has no known end, such as standard input, may well be a camera: add no delay.
        endless = info.frames is None and info.seconds is None
        super().open(replace(info, live=info.live or endless))

    def write(self, pair: FramePair) -> None:
        super().write(pair)
        self._check()

    def close(self) -> None:
        super().close()
        with suppress(ReaderGone):
            self._check()

    def _check(self) -> None:
        error = self._pipe.error
        # Windows says EINVAL.
        if isinstance(error, ConnectionError) or (error and error.errno == errno.EINVAL):
            raise ReaderGone
        if error is not None:
            raise RtenhanceError(f"cannot write to standard output: {error.strerror}")
