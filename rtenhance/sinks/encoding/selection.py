"""Which encoders work here. FFmpeg lists hardware on every machine, so each is tried."""

import threading
from collections.abc import Iterator
from fractions import Fraction
from functools import cache

import av
import numpy as np
from av.video.frame import PictureType

from rtenhance.errors import BadInput
from rtenhance.media.clock import TIME_BASE
from rtenhance.media.encoding import HARDWARE, Encoding
from rtenhance.media.frame import view
from rtenhance.media.stream import Packet
from rtenhance.sinks.encoding.context import FAILURES, Context, VideoFormat
from rtenhance.sinks.encoding.options import SOFTWARE, Request

NOT_BUILT_IN = "this system's FFmpeg does not have it"
NO_DEVICE = "there is no such device, or no driver for it"

_SAMPLE = VideoFormat(640, 360, Fraction(30), TIME_BASE)
_SAMPLE_BITRATE = 2_000_000
_LEVELS = (40, 60, 80, 100, 120, 140)  # of luma, one for each frame
_FORCED = 3  # the frame that is asked to be a keyframe
_MAX_LIVE_DELAY = 2  # frames
_DECODERS = {"av1": "libdav1d"}  # FFmpeg's own needs hardware
_ONE_AT_A_TIME = threading.Lock()


def fault(name: str, codec: str, live: bool) -> str | None:
    """Why this encoder cannot be relied on, or None if it can. A later open may still fail."""
    with _ONE_AT_A_TIME:
        return _fault(name, codec, live)


@cache
def _fault(name: str, codec: str, live: bool) -> str | None:
    if name not in av.codecs_available:
        return NOT_BUILT_IN
    request = Request(codec, live, None, None, _SAMPLE_BITRATE if live else None, _SAMPLE_BITRATE)
    try:
        context = Context(name, _SAMPLE, request)
    except FAILURES:
        return NO_DEVICE
    try:
        packets = [packet for frame in _sample() for packet in context.encode(frame)]
        held = context.encode(None)
        if live and len(held) > _MAX_LIVE_DELAY:
            return "it holds frames back"
        return _fault_in(packets + held, codec, live)
    except av.FFmpegError as error:
        return f"it opens, and then fails ({error.strerror})"


def _sample() -> Iterator[av.VideoFrame]:
    for index, level in enumerate(_LEVELS):
        planes = np.full((_SAMPLE.height * 3 // 2, _SAMPLE.width), 128, np.uint8)
        planes[: _SAMPLE.height] = level
        frame = av.VideoFrame.from_ndarray(planes, "yuv420p")
        frame.pts, frame.time_base = round(index / _SAMPLE.rate / TIME_BASE), TIME_BASE
        frame.pict_type = PictureType.I if index in (0, _FORCED) else PictureType.NONE
        yield frame


def _fault_in(packets: list[Packet], codec: str, live: bool) -> str | None:
    """A viewer who joins at the forced keyframe must see the frames that were sent from there."""
    times = [packet.pts or 0 for packet in packets]
    if len(packets) != len(_LEVELS) or (live and times != sorted(times)):
        return "it drops or reorders frames"
    if not (packets[0].is_keyframe and packets[_FORCED].is_keyframe):
        return "it makes no keyframe on demand"
    decoder = av.CodecContext.create(_DECODERS.get(codec, codec), "r")
    assert isinstance(decoder, av.VideoCodecContext)
    frames = [frame for packet in (*packets[_FORCED:], None) for frame in decoder.decode(packet)]
    levels = [view(frame).planes[0][: _SAMPLE.height].mean() for frame in frames]
    if len(levels) != len(_LEVELS[_FORCED:]) or not np.allclose(levels, _LEVELS[_FORCED:], atol=4):
        return "its pictures are wrong"
    return None


def encoders_for(codec: str, hardware: str, live: bool) -> Iterator[str]:
    """The encoders to try, best first. Software is the last."""
    for kind in {"auto": HARDWARE, "off": ()}.get(hardware, (hardware,)):
        if codec != "vp9" and fault(f"{codec}_{kind}", codec, live) is None:
            yield f"{codec}_{kind}"
    yield SOFTWARE[codec]


def check(encoding: Encoding, live: bool) -> None:
    """Refuse an encoder that was asked for by name and does not work here."""
    codec, hardware = encoding.codec or "h264", encoding.hardware
    if hardware not in HARDWARE:
        if SOFTWARE[codec] not in av.codecs_available:
            raise BadInput(f"cannot encode {codec}: this FFmpeg lacks {SOFTWARE[codec]}")
    elif codec == "vp9":
        raise BadInput(f"cannot encode WebM's vp9 with {hardware}: choose av1, or hardware auto")
    elif reason := fault(f"{codec}_{hardware}", codec, live):
        raise BadInput(f"cannot encode {codec} with {hardware}: {reason}; see `rtenhance doctor`")
