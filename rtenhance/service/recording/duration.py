"""How long a segment plays, from a few of its boxes (ISO/IEC 14496-12).

Opening it with FFmpeg would read its whole index, which is too slow for a list of thousands.
"""

import os
import struct
from collections.abc import Iterator
from pathlib import Path

_BLOCK_BYTES = 1024
_DEFAULT_DURATION, _SAMPLE_DURATIONS = 0x08, 0x100  # flags of `tfhd` and of `trun`


def _seek_and_read(descriptor: int, count: int, position: int) -> bytes:
    os.lseek(descriptor, position, os.SEEK_SET)
    return os.read(descriptor, count)


# Each system call lets the cameras' threads take the GIL, so a list's time depends on their number.
_read_at = getattr(os, "pread", _seek_and_read)


class _Boxes:
    """Neighbouring boxes mostly come from one read."""

    def __init__(self, descriptor: int) -> None:
        self._descriptor = descriptor
        self._start, self._block = 0, b""

    def read(self, form: str, position: int) -> tuple[int, ...]:
        end = position + struct.calcsize(form)
        if position < self._start or end > self._start + len(self._block):
            self._start, self._block = position, _read_at(self._descriptor, _BLOCK_BYTES, position)
        return struct.unpack_from(form, self._block, position - self._start)

    def between(self, position: int, end: int) -> Iterator[tuple[bytes, int, int]]:
        """The kind of each whole box, and where its content starts and ends."""
        while position + 8 <= end:
            (length, kind), content = self.read("!2I", position), position + 8
            if length == 1:
                (length,), content = self.read("!Q", content), content + 8
            if length < 8 or position + length > end:
                return
            position += length
            yield kind.to_bytes(4), content, position

    def first(self, span: tuple[int, int], *kinds: bytes) -> tuple[int, int]:
        for wanted in kinds:
            span = next((start, end) for kind, start, end in self.between(*span) if kind == wanted)
        return span

    def video_clock(self, movie: int) -> tuple[int, ...]:
        """The ticks a second and the duration of the first track, whose header comes early."""
        self.read("512s", movie)
        header = self._start + self._block.index(b"mdhd", movie - self._start) + 4
        return self.read("!20xIQ" if self.read("B", header)[0] else "!12x2I", header)


def measure(path: str | Path, size: int) -> tuple[float, bool]:
    """Its seconds, and whether it was closed. A file that is damaged or still empty has none."""
    try:
        descriptor = os.open(path, os.O_RDONLY | getattr(os, "O_BINARY", 0))
        try:
            return _measure(_Boxes(descriptor), size)
        finally:
            os.close(descriptor)
    except (OSError, StopIteration, ValueError, ZeroDivisionError, struct.error):
        return 0.0, False


def _measure(boxes: _Boxes, size: int) -> tuple[float, bool]:
    movie = fragment = whole_fragment = None
    for kind, start, end in boxes.between(0, size):
        if kind == b"moov":
            movie = start
        elif kind == b"moof":
            fragment = start, end
        elif kind == b"mdat" and fragment and _holds_video(boxes, fragment):
            whole_fragment = fragment
    if movie is None:
        return 0.0, False
    rate, ticks = boxes.video_clock(movie)
    if whole_fragment is None:
        return ticks / rate, ticks > 0
    return _end_of(boxes, boxes.first(whole_fragment, b"traf")) / rate, False


def _holds_video(boxes: _Boxes, fragment: tuple[int, int]) -> bool:
    return boxes.read("!4xI", boxes.first(fragment, b"traf", b"tfhd")[0]) == (1,)


def _end_of(boxes: _Boxes, track: tuple[int, int]) -> int:
    """The tick at which a track's fragment ends."""
    header, time, run = (boxes.first(track, kind)[0] for kind in (b"tfhd", b"tfdt", b"trun"))
    (start,) = boxes.read("!4xQ" if boxes.read("B", time)[0] else "!4xI", time)
    flags, count = boxes.read("!2I", run)
    if flags & _SAMPLE_DURATIONS:
        first, step = run + 8 + 4 * (flags & 0x5).bit_count(), 4 * (flags & 0xF00).bit_count()
        places = range(first, min(first + count * step, track[1]), step)
        return start + sum(boxes.read("!I", place)[0] for place in places)
    (flags,) = boxes.read("!I", header)
    place = header + 8 + 8 * (flags & 1) + 2 * (flags & 2)
    return start + (count * boxes.read("!I", place)[0] if flags & _DEFAULT_DURATION else 0)
