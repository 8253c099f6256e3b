"""Sharing encoded packets between containers."""

import av
from av.stream import Stream

from rtenhance.media.stream import Packet


def copy_packet(packet: Packet, stream: Stream) -> Packet:
    """The same data for `stream`: muxing rewrites a packet's stream and times."""
    copy = av.Packet(packet.size)  # allocated by FFmpeg, whose parsers read past the end
    copy.update(packet)  # type: ignore[arg-type]
    copy.pts, copy.dts, copy.duration = packet.pts, packet.dts, packet.duration or 0
    copy.time_base = packet.time_base
    copy.is_keyframe = packet.is_keyframe
    copy.stream = stream
    return copy
