"""One MP4 file of a recording, which plays whenever its writing stops."""

import contextlib
import errno
import os
import struct
from fractions import Fraction
from pathlib import Path

import av
from av.stream import Stream

from rtenhance.service.contract import CLOCK_RATE, Packet
from rtenhance.sinks.encoding.packets import add_video_stream, copy_packet, describe

_OPTIONS = {
    # Fragments while it is open. Closing adds a plain index, so that every player can seek.
    "movflags": "hybrid_fragmented+empty_moov+default_base_moof+frag_keyframe",
    "frag_duration": "400000",  # microseconds, as is the next
    "max_interleave_delta": "400000",  # how long pictures wait for sound that has stopped
    "flush_packets": "1",
}
_AAC_SAMPLES = 1024
_BOX = struct.Struct("!I4s")


class Segment:
    """It starts at the keyframe `first`, which must still be written, in the empty file `path`."""

    def __init__(self, path: Path, first: Packet) -> None:
        self.path = path
        self.stream_format = video = first.stream_format
        self.start = first.pts
        self._file = path.open("r+b", buffering=0)  # follows the file if its folder is moved
        self._container = av.open(self._file, "w", format="mp4", container_options=_OPTIONS)
        self._video = add_video_stream(self._container, video.codec, video.width, video.height)
        self._video.time_base = Fraction(1, CLOCK_RATE)
        describe(self._video, first.data)
        if sound := self.stream_format.sound:
            # Only a stream with an encoder can be given a configuration. The encoder is never fed.
            self._sound = self._container.add_stream("aac", sound.rate, layout=f"{sound.channels}c")
        self._picture: av.Packet[Stream] | None = None
        self._latest = {False: -1, True: -1}  # the last time written, by whether it is of sound
        self._interval = 1

    def write(self, packet: Packet) -> None:
        ticks = packet.pts - self.start
        if not packet.is_sound:
            self._write_picture(packet, ticks)
        elif sound := self.stream_format.sound:
            samples = round(ticks * sound.rate / CLOCK_RATE)
            if samples > self._latest[True]:
                frame = self._timed(packet, self._sound, samples, sound.rate)
                frame.duration = _AAC_SAMPLES
                self._container.mux_one(frame)

    def size(self) -> int:
        """Bytes on disk. Writing to a deleted file succeeds, so this is where that shows."""
        if not self.path.exists():
            raise FileNotFoundError(errno.ENOENT, "the folder or the open file was removed")
        return os.fstat(self._file.fileno()).st_size

    def close(self) -> None:
        """Whatever fails, keep what plays, and remove the file if nothing does."""
        steps = self._release_picture, self._container.close, self._cut_back, self._file.close
        for step in steps:
            with contextlib.suppress(OSError, av.FFmpegError):
                step()

    def _write_picture(self, packet: Packet, ticks: int) -> None:
        if ticks <= self._latest[False]:
            return
        self._interval = ticks - self._latest[False]
        self._release_picture()
        self._picture = self._timed(packet, self._video, ticks, CLOCK_RATE)
        # When sound ends a fragment, the muxer would guess the last picture's duration, and so
        # move the next picture. Holding one back tells it. Without sound it never has to guess.
        if self.stream_format.sound is None:
            self._release_picture()

    def _release_picture(self) -> None:
        picture, self._picture = self._picture, None
        if picture is not None:
            picture.duration = self._interval
            self._container.mux_one(picture)

    def _timed(self, packet: Packet, stream: Stream, time: int, rate: int) -> "av.Packet[Stream]":
        timed = av.Packet(packet.data)
        timed.time_base = Fraction(1, rate)
        timed.pts = timed.dts = self._latest[packet.is_sound] = time
        timed.is_keyframe = packet.keyframe or packet.is_sound
        return copy_packet(timed, stream)

    def _cut_back(self) -> None:
        """Drop a fragment or an index that was only partly written, and put the rest on disk."""
        size, position, whole, previous = os.fstat(self._file.fileno()).st_size, 0, 0, b""
        while position + _BOX.size <= size:
            self._file.seek(position)
            length, kind = _BOX.unpack(self._file.read(_BOX.size))
            if kind == b"mdat" and previous != b"moof":  # closing got as far as the plain index
                whole = size
                break
            position, previous = position + length, kind
            if length < _BOX.size or position > size:
                break
            if kind == b"mdat":
                whole = position
        if whole:
            self._file.truncate(whole)
            os.fsync(self._file.fileno())
        else:
            self._file.close()  # Windows cannot remove an open file
            self.path.unlink()
