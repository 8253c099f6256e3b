"""How a track's packets reach its client: inside the RTSP connection, or over UDP."""

import asyncio
import contextlib
import re
import socket
from collections.abc import Callable
from typing import Any, TypeAlias

from rtenhance.service.rtsp.messages import RtspError, interleaved

_CHANNELS = re.compile(r"interleaved=([0-9]{1,3})(?:-([0-9]{1,3}))?")
_CLIENT_PORTS = re.compile(r"client_port=([0-9]{1,5})(?:-([0-9]{1,5}))?")
_UNPRIVILEGED_PORTS = range(1024, 1 << 16)
_BIND_ATTEMPTS = 50
# A keyframe sent all at once would overflow a switch's queue or the client's socket. These give
# about 90 Mbit/s.
_BURST_PACKETS = 16
_BURST_SECONDS = 0.002


class Interleaved:
    """Two channels of the RTSP connection (RFC 2326, section 10.12)."""

    def __init__(self, writer: asyncio.StreamWriter, channels: tuple[int, int]) -> None:
        self.channels = channels
        self.header = f"RTP/AVP/TCP;unicast;interleaved={channels[0]}-{channels[1]}"
        self._writer = writer

    async def send(self, packets: list[bytes]) -> None:
        self._writer.write(b"".join(interleaved(self.channels[0], each) for each in packets))
        await self._writer.drain()  # a slow client waits here, and its own queue overflows

    def send_report(self, packet: bytes) -> None:
        self._writer.write(interleaved(self.channels[1], packet))

    def close(self) -> None:
        """The connection is not this track's to close."""


class Udp:
    """Two sockets connected to the RTSP client's own address, so that they reach nobody else."""

    def __init__(
        self, writer: asyncio.StreamWriter, ports: tuple[int, int], on_report: Callable[[], None]
    ) -> None:
        family = writer.get_extra_info("socket").family
        local, peer = writer.get_extra_info("sockname"), writer.get_extra_info("peername")
        with contextlib.ExitStack() as held:
            self._rtp, self._rtcp = map(held.enter_context, _bind_pair(family, local))
            for each, port in zip((self._rtp, self._rtcp), ports, strict=True):
                each.setblocking(False)
                each.connect((peer[0], port, *peer[2:]))
            held.pop_all()
        own = self._rtp.getsockname()[1]
        self.header = (
            f"RTP/AVP;unicast;client_port={ports[0]}-{ports[1]};server_port={own}-{own + 1}"
        )
        self._listening = asyncio.create_task(self._listen(on_report))
        self._listening.add_done_callback(self._close_sockets)

    async def send(self, packets: list[bytes]) -> None:
        loop = asyncio.get_running_loop()
        for count, packet in enumerate(packets, 1):
            with contextlib.suppress(OSError):  # such as a port that the client has yet to open
                await loop.sock_sendall(self._rtp, packet)
            if count % _BURST_PACKETS == 0:
                await asyncio.sleep(_BURST_SECONDS)

    def send_report(self, packet: bytes) -> None:
        with contextlib.suppress(OSError):
            self._rtcp.send(packet)

    def close(self) -> None:
        self._listening.cancel()

    def _close_sockets(self, _: object) -> None:
        """Not before the event loop has stopped watching them."""
        self._rtp.close()
        self._rtcp.close()

    async def _listen(self, on_report: Callable[[], None]) -> None:
        while True:
            with contextlib.suppress(OSError):
                await asyncio.get_running_loop().sock_recv(self._rtcp, 2048)
                on_report()
            await asyncio.sleep(0.1)  # a client reports every few seconds, and a flood must wait


Transport: TypeAlias = Interleaved | Udp


def open_transport(
    offers: str,
    writer: asyncio.StreamWriter,
    taken: set[int],
    on_report: Callable[[], None] | None,
) -> Transport:
    """The first offer in a Transport header that can be met. `taken` are the channels in use.

    Without `on_report`, UDP is refused. Status 461 makes a client that asked for it ask for TCP.
    An offer's `destination` is never heeded.
    """
    for offer in offers.lower().split(","):
        protocol, *parameters = (part.strip() for part in offer.split(";"))
        if "multicast" in parameters or "record" in offer:
            continue
        if protocol == "rtp/avp/tcp":
            return Interleaved(writer, choose_channels(offer, taken))
        ports = _pair(_CLIENT_PORTS, offer)
        is_udp = protocol in ("rtp/avp", "rtp/avp/udp")
        if is_udp and on_report and ports and all(port in _UNPRIVILEGED_PORTS for port in ports):
            with contextlib.suppress(OSError):
                return Udp(writer, ports, on_report)
    raise RtspError(461)


def choose_channels(offer: str, taken: set[int]) -> tuple[int, int]:
    """The interleaved channels for RTP and RTCP: those asked for, if they are free."""
    asked = _pair(_CHANNELS, offer)
    if asked and asked[0] != asked[1] and max(asked) < 256 and taken.isdisjoint(asked):
        return asked
    return next((n, n + 1) for n in range(0, 256, 2) if taken.isdisjoint((n, n + 1)))


def _pair(pattern: re.Pattern[str], offer: str) -> tuple[int, int] | None:
    asked = pattern.search(offer)
    return (int(asked[1]), int(asked[2] or int(asked[1]) + 1)) if asked else None


def _bind_pair(family: int, local: tuple[Any, ...]) -> tuple[socket.socket, socket.socket]:
    """An even port for RTP and the next for RTCP, as RFC 3550 asks."""
    for _ in range(_BIND_ATTEMPTS):
        with contextlib.ExitStack() as held:
            first, second = (
                held.enter_context(socket.socket(family, socket.SOCK_DGRAM)) for _ in range(2)
            )
            if family == socket.AF_INET6:  # the client may have come by IPv4 to a dual-stack port
                for each in (first, second):
                    each.setsockopt(socket.IPPROTO_IPV6, socket.IPV6_V6ONLY, 0)
            first.bind((local[0], 0, *local[2:]))
            port = first.getsockname()[1]
            with contextlib.suppress(OSError):
                second.bind((local[0], port ^ 1, *local[2:]))
                held.pop_all()
                return (second, first) if port % 2 else (first, second)
    raise OSError("no two neighbouring ports are free")
