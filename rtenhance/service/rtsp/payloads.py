"""Cut pictures and sound into RTP payloads, once for all the viewers of a camera."""

import struct
from fractions import Fraction
from functools import lru_cache

import av

from rtenhance.service.contract import CLOCK_RATE
from rtenhance.sinks.encoding.packets import copy_packet

# TCP would carry more, but a recorder that passes the packets on over UDP needs them to fit.
_PACKET_BYTES = 1400
_RTP_HEADER_BYTES = 12
_PICTURES_REMEMBERED = 32  # a camera's viewers all ask for a picture within moments


class H264Payloads:
    """FFmpeg's RTP muxer (RFC 6184, mode 1). Its headers are dropped: each viewer has its own."""

    def __init__(self) -> None:
        self._written: list[bytes] = []
        self._count = 0
        self._muxer = av.open(
            self,
            "w",
            format="rtp",
            buffer_size=_PACKET_BYTES,
            container_options={"rtpflags": "skip_rtcp"},
        )
        self._stream = self._muxer.add_mux_stream("h264", width=16, height=16)  # any size will do
        self.of = lru_cache(_PICTURES_REMEMBERED)(self._cut)

    def write(self, packet: bytes) -> None:
        """FFmpeg calls this once for each RTP packet."""
        self._written.append(packet[_RTP_HEADER_BYTES:])

    def close(self) -> None:
        self._muxer.close()

    def _cut(self, picture: bytes) -> list[bytes]:
        packet = av.Packet(picture)
        packet.time_base = Fraction(1, CLOCK_RATE)
        packet.pts = packet.dts = self._count
        self._count += 1
        self._written = []
        self._muxer.mux_one(copy_packet(packet, self._stream))
        return self._written


def aac_payload(frame: bytes) -> bytes:
    """One frame in RFC 3640's AAC-hbr mode. FFmpeg's muxer would hold it back for the next one.

    The prefix is the length of the headers in bits, then one header: 13 bits of size, 3 of index.
    """
    return struct.pack("!HH", 16, len(frame) << 3) + frame
