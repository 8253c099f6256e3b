"""One viewer's RTP stream of video or of sound, with its RTCP (RFC 3550)."""

import secrets
import struct

from rtenhance.service.contract import CLOCK_RATE
from rtenhance.service.rtsp.transport import Transport

_VERSION = 2 << 6
_MARKER = 0x80
_SENDER_REPORT, _DESCRIPTION, _GOODBYE = 200, 202, 203
_CNAME = 1
_NTP_AT_1970 = 2_208_988_800
_WRAP = 1 << 32
_RTP_HEADER = struct.Struct("!BBHII")


class Track:
    def __init__(self, url: str, payload_type: int, rate: int, transport: Transport) -> None:
        self.transport = transport
        self.source = secrets.randbits(32)
        self._url = url
        self._payload_type = payload_type
        self._rate = rate
        self._sequence = secrets.randbits(15)  # low, as some clients misread an early wrap
        self._offset = secrets.randbits(30)
        self._packets = 0
        self._octets = 0

    def info(self, ticks: int) -> str:
        """This track's part of the RTP-Info header, when play starts at `ticks`."""
        return f"url={self._url};seq={self._sequence};rtptime={self._timestamp(ticks)}"

    async def send(self, payloads: list[bytes], ticks: int) -> None:
        """Send one picture or frame of sound. The marker bit ends it."""
        timestamp, packets = self._timestamp(ticks), []
        for count, payload in enumerate(payloads, 1):
            kind = self._payload_type | (_MARKER if count == len(payloads) else 0)
            header = _RTP_HEADER.pack(_VERSION, kind, self._sequence, timestamp, self.source)
            packets.append(header + payload)
            self._sequence = (self._sequence + 1) & 0xFFFF
            self._octets += len(payload)
        self._packets += len(payloads)
        await self.transport.send(packets)

    def report(self, ticks: int, wall_time: float, name: bytes, last: bool = False) -> None:
        """Send a sender report. Clients keep tracks of one `name` in step by its time of day."""
        ntp = round((wall_time + _NTP_AT_1970) * _WRAP) % _WRAP**2
        counts = self._packets % _WRAP, self._octets % _WRAP
        compound = self._rtcp(
            _SENDER_REPORT, 0, struct.pack("!QIII", ntp, self._timestamp(ticks), *counts)
        )
        item = bytes([_CNAME, len(name)]) + name
        compound += self._rtcp(_DESCRIPTION, 1, item + bytes(4 - len(item) % 4))
        if last:
            compound += self._rtcp(_GOODBYE, 1, b"")
        self.transport.send_report(compound)

    def _rtcp(self, kind: int, count: int, body: bytes) -> bytes:
        return struct.pack("!BBHI", _VERSION | count, kind, 1 + len(body) // 4, self.source) + body

    def _timestamp(self, ticks: int) -> int:
        return (self._offset + (ticks * self._rate + CLOCK_RATE // 2) // CLOCK_RATE) % _WRAP
