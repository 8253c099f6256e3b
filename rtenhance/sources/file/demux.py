"""A video file's streams, and its packets."""

import errno
import mmap
import re
from collections.abc import Iterator
from fractions import Fraction
from itertools import islice
from pathlib import Path
from typing import cast

import av
from av.container import InputContainer
from av.stream import Disposition, Stream

from rtenhance.errors import BadInput, RtenhanceError
from rtenhance.media.safe_writing import file_url
from rtenhance.media.stream import Packet
from rtenhance.sources.file.extras import note_cue, read_extras
from rtenhance.sources.file.retiming import Retimer
from rtenhance.sources.opening import check_video_size, open_container
from rtenhance.sources.sound import sound_decoder

# FFmpeg can draw any text file as a film.
_TEXT_CODECS = ("ansi", "bintext", "idf", "xbin")
_MAX_FAILURES = 100
_HEADER_BYTES = 1 << 18
_NEXT_JPEG = re.compile(rb"\xff\xd9[\0\r\n]{0,1024}\xff\xd8\xff")


def open_video(path: Path, hardware_decoding: str | None = "cuda") -> InputContainer:
    try:
        if path.is_file() and not path.stat().st_size:
            raise BadInput(f"cannot read {path}: the file is empty")
        url, options = file_url(path), {"pattern_type": "none"}
        container = open_container(url, hardware_decoding, container_options=options)
        if container.format.name == "image2" and is_mjpeg(path):  # FFmpeg went by its name
            container.close()
            return open_container(url, hardware_decoding, format="mjpeg")
        return container
    except OSError as error:
        reason = error.strerror if error.errno != errno.EIO else None
    except av.FFmpegError:
        reason = None
    raise BadInput(f"cannot read {path}: {reason or _why_unreadable(path)}")


def is_mjpeg(path: Path) -> bool:
    """Whether it is JPEGs one after another. A photograph may have a second, such as a gain map."""
    with path.open("rb") as file, mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as data:
        if data[:2] != b"\xff\xd8" or b"MPF\0" in data[:_HEADER_BYTES]:
            return False
        pictures = islice(_NEXT_JPEG.finditer(data), 2)
        return len([match.start() for match in pictures]) == 2


def _why_unreadable(path: Path) -> str:
    if path.is_file():
        with path.open("rb") as file:
            if file.read(8)[4:] == b"ftyp":
                return "the file is cut short or damaged, and its index of frames is missing"
    return "it is not a video or a picture, or it is damaged"


def choose_video(container: InputContainer) -> av.VideoStream:
    """The largest. The error is the reason alone."""
    films = [s for s in container.streams.video if not s.disposition & Disposition.attached_pic]
    known = [stream for stream in films if stream.codec_context is not None]
    known = [stream for stream in known if stream.codec_context.name not in _TEXT_CODECS]
    if not known:
        unknown = any(stream.codec_context is None for stream in films)
        raise BadInput("its video is in an unknown codec" if unknown else "it holds no video")
    return max(known, key=lambda stream: stream.width * stream.height)


class Demuxer:
    """Reads on past damage, and notes it. Without `sound`, it reads no subtitles either."""

    def __init__(self, container: InputContainer, label: str, sound: bool = True) -> None:
        self.container = container
        self._label = label
        try:
            self.video = choose_video(container)
            check_video_size(self.video.width, self.video.height)
        except BadInput as error:
            raise BadInput(f"cannot read {label}: {error}") from None
        self.sounds = [
            (stream, decoder)
            for stream in (container.streams.audio if sound else ())
            if (decoder := sound_decoder(stream)) and decoder.sample_rate and decoder.channels
        ]
        self._streams: list[Stream] = [self.video, *(stream for stream, _ in self.sounds)]
        self.decoding_times_only = container.format.name == "avi"
        if self.decoding_times_only:  # the presentation times that FFmpeg makes up are out of order
            container.flags &= ~cast(int, av.container.Flags.gen_pts.value)
        self.retimer = Retimer(container, self.video)
        self.extras = read_extras(container, label, self._streams, self.retimer.shift)
        self._subtitles = {each.template.index: each for each in self.extras.subtitles if sound}
        self._streams += [track.template for track in self._subtitles.values()]
        self.failures = 0

    def packets(self) -> Iterator[Packet]:
        in_a_row = 0
        while in_a_row < _MAX_FAILURES:
            try:
                for packet in self.container.demux(*self._streams):
                    if not packet.size:
                        continue
                    in_a_row = 0
                    if track := self._subtitles.get(packet.stream_index):
                        note_cue(track, packet, self.retimer.shift)
                    elif self.retimer.retime(packet):
                        yield packet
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
        self.retimer.forget()
        ticks = int((time - self.retimer.shift) / self.video.time_base)
        self.container.seek(ticks, stream=self.video)
