"""Sharing encoded packets between containers."""

import io
from fractions import Fraction

import av
from av.container import OutputContainer
from av.stream import Stream

from rtenhance.media.bitstream import parameter_sets
from rtenhance.media.stream import Packet

# FFmpeg sends AV1 over RTP only with this. It changes nothing for the other codecs.
RTP_OPTIONS = {"strict": "experimental"}


def add_video_stream(
    container: OutputContainer, codec: str, width: int, height: int, rate: Fraction | None = None
) -> Stream:
    """A stream for packets that are encoded already. Show `describe` the first of them."""
    if codec != "hevc" or container.format.name not in ("mp4", "mov"):
        return container.add_mux_stream(codec, rate, width=width, height=height)
    # Apple's players refuse FFmpeg's usual tag. PyAV sets one only through a codec context, and
    # leaves that unopened only for a stream that is made from a template.
    with av.open(io.BytesIO(), "w", format="mp4") as scratch:
        stream = container.add_stream_from_template(scratch.add_stream("hevc", rate), opaque=True)
    assert isinstance(stream, av.VideoStream)
    context = stream.codec_context
    context.width, context.height, context.codec_tag = width, height, "hvc1"
    context.pix_fmt, context.bit_rate = "yuv420p", 0
    return stream


def describe(stream: Stream, keyframe: bytes) -> None:
    """PyAV finds the parameter sets by itself, unless the stream has a codec context."""
    if stream.codec_context is not None:
        stream.codec_context.extradata = parameter_sets(keyframe, "hevc")


def copy_packet(packet: Packet, stream: Stream) -> Packet:
    """The same data for `stream`: muxing rewrites a packet's stream and times."""
    copy = av.Packet(packet.size)  # allocated by FFmpeg, whose parsers read past the end
    copy.update(packet)  # type: ignore[arg-type]
    copy.pts, copy.dts, copy.duration = packet.pts, packet.dts, packet.duration or 0
    copy.time_base = packet.time_base
    copy.is_keyframe = packet.is_keyframe
    copy.stream = stream
    return copy
