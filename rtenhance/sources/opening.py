"""Opening any container for decoding: in hardware if that works just now, else in software."""

import logging
from contextlib import suppress
from fractions import Fraction
from typing import Any, cast

import av
from av.container import InputContainer
from av.format import Flags

from rtenhance.errors import BadInput
from rtenhance.media import hardware
from rtenhance.media.stream import Packet

log = logging.getLogger("rtenhance")

# Twice 8K. Dozens of frames are in flight between a decoder and an encoder.
MAX_VIDEO_PIXELS = 1 << 26
DECODER_OPTIONS = {"max_pixels": str(MAX_VIDEO_PIXELS)}

_MAX_RATE = 960  # a container with no frame rate reports its time base as one


class _Rewindable:
    """Keeps what is read from a pipe while it is being opened, for a second attempt."""

    def __init__(self, file: Any) -> None:
        self._file = file
        self._waiting = b""
        self.kept: list[bytes] | None = []

    def read(self, count: int) -> bytes:
        data, self._waiting = self._waiting[:count], self._waiting[count:]
        data = data or self._file.read(count)
        if self.kept is not None:
            self.kept.append(data)
        return data

    def rewind(self) -> None:
        self._waiting, self.kept = b"".join(self.kept or ()), None


def open_container(file: Any, hardware_decoding: str | None, **arguments: Any) -> InputContainer:
    """`file` is a URL or a file object. The rest is as for `av.open`."""
    arguments |= {"options": DECODER_OPTIONS, "metadata_errors": "replace"}
    if hardware_decoding and (accelerator := hardware.accelerator(hardware_decoding)):
        if not (isinstance(file, str) or hasattr(file, "seek")):
            file = _Rewindable(file)
        try:
            container = av.open(file, "r", hwaccel=accelerator, **arguments)
        except av.FFmpegError as error:
            # PyAV makes a CUDA context at every open, which a full card refuses. Only the errors
            # of the input itself carry its name.
            if error.filename:
                raise
            log.debug(
                "%s does not open (%s): decoding in software", hardware_decoding, error.strerror
            )
        else:
            if isinstance(file, _Rewindable):
                file.kept = None
            return cast(InputContainer, container)
        if isinstance(file, _Rewindable):
            file.rewind()
        elif not isinstance(file, str):
            file.seek(0)
    return cast(InputContainer, av.open(file, "r", **arguments))


def check_video_size(width: int, height: int) -> None:
    if width * height > MAX_VIDEO_PIXELS:
        raise BadInput(
            f"it is {width}x{height}, and video may have at most {MAX_VIDEO_PIXELS:,} pixels"
        )


def check_refused_size(decoder: av.VideoCodecContext, packet: Packet | None) -> None:
    """A decoder that refuses a size forgets it, so another is asked."""
    if packet is None or not packet.is_keyframe:
        return
    reader = av.CodecContext.create(decoder.codec, "r")
    assert isinstance(reader, av.VideoCodecContext)
    reader.extradata, reader.thread_count = decoder.extradata, 1
    reader.skip_frame = "ALL"  # it reads the headers, and makes no picture
    with suppress(av.FFmpegError):
        reader.decode(packet)
    check_video_size(reader.width, reader.height)


def declared_rate(video: av.VideoStream) -> Fraction | None:
    """A raw stream has no container to state an average, and FFmpeg puts 25 there."""
    rates = [video.average_rate, video.guessed_rate]
    if video.container.format.flags & cast(int, Flags.no_timestamps.value):
        rates.insert(0, video.codec_context.framerate)
    return next((rate for rate in rates if rate and rate <= _MAX_RATE), None)
