"""One opening of one of FFmpeg's encoders."""

from dataclasses import dataclass
from fractions import Fraction

import av
from av.video.reformatter import VideoReformatter

from rtenhance.media.bitstream import parameter_sets
from rtenhance.media.stream import Packet
from rtenhance.sinks.encoding.options import Request, options_for, pixel_format_for

# Keyframes are forced by time, since the frame rate may be unknown or change.
MAX_GOP = 1200
# The second is for an encoder that this FFmpeg lacks.
FAILURES = (av.FFmpegError, av.codec.codec.UnknownCodecError)


@dataclass(frozen=True, slots=True)
class VideoFormat:
    """The colours are FFmpeg's tags."""

    width: int
    height: int
    rate: Fraction
    time_base: Fraction
    range: int = 1
    matrix: int = 1
    primaries: int = 1
    transfer: int = 1


class Context:
    """Every keyframe that it gives starts with the parameter sets, whatever the encoder's habit."""

    def __init__(self, name: str, video: VideoFormat, request: Request) -> None:
        self.name = name
        self.parameter_sets = b""
        self._codec = request.codec
        self._converter = VideoReformatter()
        context = av.CodecContext.create(name, "w")
        assert isinstance(context, av.VideoCodecContext)
        context.width, context.height = video.width, video.height
        context.pix_fmt = self._pixel_format = pixel_format_for(name)
        context.time_base, context.framerate = video.time_base, video.rate
        context.sample_aspect_ratio = Fraction(1)
        context.color_range, context.colorspace = video.range, video.matrix
        context.color_primaries, context.color_trc = video.primaries, video.transfer
        context.gop_size = MAX_GOP
        context.thread_count = request.threads or 0
        context.thread_type = "SLICE" if request.live else "FRAME"
        context.options = options_for(name, request)
        context.open()
        self._context = context

    def encode(self, frame: av.VideoFrame | None) -> list[Packet]:
        """With None, the packets still held back."""
        if frame is not None and self._pixel_format != frame.format.name:
            kind, colours = frame.pict_type, frame.color_range
            frame = self._converter.reformat(
                frame, format=self._pixel_format, src_color_range=colours, dst_color_range=colours
            )
            frame.pict_type = kind
        packets = self._context.encode(frame)
        return [self._self_contained(p) if p.is_keyframe else p for p in packets]

    def _self_contained(self, keyframe: Packet) -> Packet:
        data = bytes(keyframe)
        own = parameter_sets(data, self._codec)
        self.parameter_sets = (
            own
            or self.parameter_sets
            or parameter_sets(self._context.extradata or b"", self._codec)
        )
        if own or not self.parameter_sets:
            return keyframe
        whole = av.Packet(len(self.parameter_sets) + len(data))
        whole.update(self.parameter_sets + data)
        whole.pts, whole.dts, whole.time_base = keyframe.pts, keyframe.dts, keyframe.time_base
        whole.is_keyframe = True
        return whole
