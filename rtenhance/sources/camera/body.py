"""The bytes that a host sends, as a file whose start can be looked at before it is demuxed.

FFmpeg's `data` demuxer hands them over as they are, so logins, redirects and TLS stay its job.
"""

import errno
from time import monotonic

import av

_CHUNK_BYTES = 1 << 16


class Body:
    """It ends if `timeout` seconds pass between calls to `renew`, however many bytes drip in."""

    def __init__(self, address: str, options: dict[str, str], timeout: float) -> None:
        raw = {"raw_packet_size": str(_CHUNK_BYTES), "probesize": "32"}
        self._container = av.open(
            address, "r", "data", container_options=options | raw, timeout=timeout
        )
        self._chunks = self._container.demux()
        self._timeout = timeout
        self._failure: Exception | None = None
        self.size = self._container.size or None
        self.head = bytearray()  # what has been looked at, and not yet read
        self.renew()

    def renew(self) -> None:
        self._deadline = monotonic() + self._timeout

    def look_further(self) -> bool:
        """Add the next bytes to `head`. False at the end."""
        try:
            if monotonic() > self._deadline:
                raise TimeoutError
            chunk = next(self._chunks, None)
        except (av.FFmpegError, TimeoutError) as error:
            # With no length announced, FFmpeg takes the end for an input/output error.
            if error.errno != errno.EIO or self.size:
                # PyAV would print an exception that passes through FFmpeg, password and all.
                self._failure = error.with_traceback(None)
            return False
        if chunk is None or not chunk.size:
            return False
        self.head += memoryview(chunk)
        return True

    def read(self, count: int) -> bytes:
        if not self.head:
            self.look_further()
        data = bytes(self.head[:count])
        del self.head[:count]
        return data

    def check(self) -> None:
        """Raise whatever ended it early."""
        failure, self._failure = self._failure, None
        if failure is not None:
            raise failure

    def close(self) -> None:
        self._container.close()
