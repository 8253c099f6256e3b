"""A video file's streams, and its packets on one unbroken timeline that starts near zero."""

import errno
from collections.abc import Iterator
from fractions import Fraction
from pathlib import Path
from typing import cast

import av
from av.container import InputContainer
from av.format import Flags
from av.stream import Disposition

from rtenhance.errors import BadInput, RtenhanceError
from rtenhance.media.safe_writing import file_url
from rtenhance.media.stream import Packet
from rtenhance.sources.opening import MAX_VIDEO_PIXELS, open_container

# FFmpeg can draw any text file as a film.
_TEXT_CODECS = ("ansi", "bintext", "idf", "xbin")
# Seconds. A first timestamp within this of zero is kept; otherwise times count from it.
_KEPT_START = 0.5
# Seconds. A longer step in the timestamps is a break, and is closed up. Streaming formats restart
# at any number; in the others, a gap is a pause in the recording.
_STEP_BACK, _STREAM_GAP, _FILE_GAP = 0.5, 10, 2 * 3600
_MAX_FAILURES = 100


def open_video(path: Path, hardware_decoding: bool = True) -> InputContainer:
    try:
        if path.is_file() and not path.stat().st_size:
            raise BadInput(f"cannot read {path}: the file is empty")
        options = {"pattern_type": "none"}
        return open_container(file_url(path), hardware_decoding, container_options=options)
    except OSError as error:
        reason = error.strerror if error.errno != errno.EIO else None
    except av.FFmpegError:
        reason = None
    raise BadInput(f"cannot read {path}: {reason or _why_unreadable(path)}")


def _why_unreadable(path: Path) -> str:
    if path.is_file():
        with path.open("rb") as file:
            if file.read(8)[4:] == b"ftyp":
                return "the file is cut short or damaged, and its index of frames is missing"
    return "it is not a video or a picture, or it is damaged"


class Demuxer:
    """Reads on past damage, and notes it."""

    def __init__(self, container: InputContainer, label: str, sound: bool = True) -> None:
        self.container = container
        self._label = label
        self.video = self._choose_video()
        self.sounds = [
            stream
            for stream in container.streams.audio
            if sound and stream.codec_context is not None and stream.sample_rate and stream.channels
        ]
        self.unknown_tracks = sum(track.codec_context is None for track in container.streams.audio)
        self.decoding_times_only = container.format.name == "avi"
        if self.decoding_times_only:  # the presentation times that FFmpeg makes up are out of order
            container.flags &= ~cast(int, av.container.Flags.gen_pts.value)
        start = Fraction(container.start_time or 0, av.time_base)
        self._shift = -start if abs(start) >= _KEPT_START else Fraction(0)
        restarts = container.format.flags & cast(int, Flags.ts_discont.value)
        self._longest_gap = _STREAM_GAP if restarts else _FILE_GAP
        self._last: dict[int, tuple[Fraction, Fraction]] = {}  # each stream's last start and end
        self.breaks = 0
        self.failures = 0

    def _choose_video(self) -> av.VideoStream:
        films = [
            stream
            for stream in self.container.streams.video
            if not stream.disposition & Disposition.attached_pic
        ]
        known = [stream for stream in films if stream.codec_context is not None]
        known = [stream for stream in known if stream.codec_context.name not in _TEXT_CODECS]
        if not known:
            unknown = any(stream.codec_context is None for stream in films)
            reason = "its video is in an unknown codec" if unknown else "it holds no video"
            raise BadInput(f"cannot read {self._label}: {reason}")
        video = max(known, key=lambda stream: stream.width * stream.height)
        if video.width * video.height > MAX_VIDEO_PIXELS:
            raise BadInput(
                f"cannot read {self._label}: it is {video.width}x{video.height}, "
                f"and video may have at most {MAX_VIDEO_PIXELS:,} pixels"
            )
        return video

    def packets(self) -> Iterator[Packet]:
        in_a_row = 0
        while in_a_row < _MAX_FAILURES:
            try:
                for packet in self.container.demux(self.video, *self.sounds):
                    if packet.size:
                        in_a_row = 0
                        yield self._retimed(packet)
                return
            except av.FFmpegError as error:
                # Demuxers report a cut-off file as an input/output error too.
                if isinstance(error, OSError) and error.errno != errno.EIO:
                    raise RtenhanceError(f"cannot read {self._label}: {error.strerror}") from None
                self.failures += 1
                in_a_row += 1

    def seek(self, time: Fraction) -> None:
        """Go to the keyframe at or before `time`, as far as the container knows of one."""
        assert self.video.time_base is not None
        self._last.clear()
        self.container.seek(int((time - self._shift) / self.video.time_base), stream=self.video)

    def _retimed(self, packet: Packet) -> Packet:
        base = packet.time_base
        if packet.dts is not None:
            time = packet.dts * base + self._shift
            start, end = self._last.get(packet.stream_index, (time, time))
            # One stream may pause while another runs on: that is no break.
            latest = max([end, *(other for _, other in self._last.values())])
            if start - time > _STEP_BACK or time - latest > self._longest_gap:
                self.breaks += 1
                self._shift += latest - time
                time = latest
                self._last.clear()
            self._last[packet.stream_index] = time, time + (packet.duration or 0) * base
        if self._shift:
            ticks = round(self._shift / base)
            packet.pts = None if packet.pts is None else packet.pts + ticks
            packet.dts = None if packet.dts is None else packet.dts + ticks
        return packet
