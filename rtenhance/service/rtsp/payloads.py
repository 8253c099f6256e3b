"""Cut pictures and sound into RTP payloads, once for all the viewers of a camera."""

import struct
from fractions import Fraction
from functools import lru_cache

import av

from rtenhance.service.contract import CLOCK_RATE, Packet
from rtenhance.sinks.encoding.packets import RTP_OPTIONS, copy_packet

# TCP would carry more, but a recorder that passes the packets on over UDP needs them to fit.
_PACKET_BYTES = 1400
_RTP_HEADER_BYTES = 12
_PICTURES_REMEMBERED = 32  # a camera's viewers all ask for a picture within moments


class VideoPayloads:
    def __init__(self) -> None:
        self._muxers: dict[str, _RtpMuxer] = {}
        self._cut = lru_cache(_PICTURES_REMEMBERED)(self._cut_anew)

    def of(self, picture: Packet) -> list[bytes]:
        return self._cut(picture.stream_format.codec, picture.data, picture.keyframe)

    def close(self) -> None:
        for muxer in self._muxers.values():
            muxer.container.close()

    def _cut_anew(self, codec: str, data: bytes, keyframe: bool) -> list[bytes]:
        if codec not in self._muxers:
            self._muxers[codec] = _RtpMuxer(codec)
        return self._muxers[codec].cut(data, keyframe)


class _RtpMuxer:
    """FFmpeg's, for one codec. Its headers are dropped: each viewer has its own."""

    def __init__(self, codec: str) -> None:
        self._written: list[bytes] = []
        self._count = 0
        self.container = av.open(
            self,
            "w",
            format="rtp",
            buffer_size=_PACKET_BYTES,
            container_options={"rtpflags": "skip_rtcp"} | RTP_OPTIONS,
        )
        self._stream = self.container.add_mux_stream(codec, width=16, height=16)  # any size will do

    def write(self, packet: bytes) -> None:
        """FFmpeg calls this once for each RTP packet."""
        self._written.append(packet[_RTP_HEADER_BYTES:])

    def cut(self, picture: bytes, keyframe: bool) -> list[bytes]:
        packet = av.Packet(picture)
        packet.time_base, packet.is_keyframe = Fraction(1, CLOCK_RATE), keyframe
        packet.pts = packet.dts = self._count
        self._count += 1
        self._written = []
        self.container.mux_one(copy_packet(packet, self._stream))
        return self._written


def aac_payload(frame: bytes) -> bytes:
    """One frame in RFC 3640's AAC-hbr mode. FFmpeg's muxer would hold it back for the next one.

    The prefix is the length of the headers in bits, then one header: 13 bits of size, 3 of index.
    """
    return struct.pack("!HH", 16, len(frame) << 3) + frame
