"""Video on standard input. It is read like a file, since a pipe makes its writer wait."""

import sys
import tempfile
from typing import IO, Any

import av

from rtenhance.errors import BadInput
from rtenhance.sources.file.videofile import VideoFileSource
from rtenhance.sources.opening import open_container
from rtenhance.sources.options import InputOptions

_BOX_HEADER = 8
_MAX_HEAD_BYTES = 1 << 20


class _Pipe:
    """A pipe whose first bytes have been looked at."""

    def __init__(self, pipe: IO[bytes]) -> None:
        self._pipe = pipe
        self._head = b""

    def peek(self, start: int, count: int) -> bytes:
        while (missing := start + count - len(self._head)) > 0 and (
            more := self._pipe.read(missing)
        ):
            self._head += more
        return self._head[start : start + count]

    def read(self, count: int) -> bytes:
        data, self._head = self._head[:count], self._head[count:]
        return data or self._pipe.read(count)

    def has_index_last(self) -> bool:
        """Whether it is an MP4 whose frames come before the table that says where they are."""
        start = 0
        while start < _MAX_HEAD_BYTES:
            header = self.peek(start, _BOX_HEADER)
            size, kind = int.from_bytes(header[:4]), header[4:]
            if kind not in (b"ftyp", b"free", b"skip", b"wide", b"uuid") or size < _BOX_HEADER:
                return kind == b"mdat"
            start += size
        return False


def _readable() -> Any:
    # Unbuffered, or a read would wait for a whole buffer's worth of frames.
    file = open(sys.stdin.fileno(), "rb", buffering=0, closefd=False)  # noqa: SIM115
    if file.seekable():
        return file
    pipe = _Pipe(file)
    if not pipe.has_index_last():
        return pipe
    copy = tempfile.TemporaryFile()  # noqa: SIM115
    copy.writelines(iter(lambda: pipe.read(1 << 20), b""))
    copy.seek(0)
    return copy


def open_standard_input(options: InputOptions) -> VideoFileSource:
    if sys.stdin is None or sys.stdin.isatty():
        raise BadInput("standard input is a terminal: pipe video into it")
    file = _readable()
    try:
        container = open_container(file, options.hardware_decoding)
    except (av.FFmpegError, OSError):
        raise BadInput("cannot read standard input: it is empty, or it is not video") from None
    return VideoFileSource(container, "standard input", options=options)
