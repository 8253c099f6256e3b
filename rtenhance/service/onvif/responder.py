"""Let recorders find the service (WS-Discovery, April 2005). It runs only if the user asks."""

import asyncio
import contextlib
import itertools
import random
import socket
import sys
import time
from collections import deque
from ipaddress import IPv4Address, IPv4Interface
from xml.etree.ElementTree import Element

from rtenhance.errors import RtenhanceError
from rtenhance.media import soap
from rtenhance.media.soap import fields, tag
from rtenhance.service.onvif.call import Identity
from rtenhance.sources.onvif.discovery import DEVICE_PATH, interfaces

MAX_ANSWERS_A_SECOND = 20

_TYPES = "dn:NetworkVideoTransmitter tds:Device"
_ASKER = f"{soap.NAMESPACES['a']}/role/anonymous"
_MAX_MESSAGE_BYTES = 8192
_MAX_IDENTIFIER = 256
_MAX_DELAY = 0.2  # so that the devices of a network do not all answer at once
_RESCAN_SECONDS = 10.0  # a network may come up after the service has
_IP_MULTICAST_ALL = 49


class Responder(asyncio.DatagramProtocol):
    """It answers only senders on a network that the service listens on, so that a forged sender
    cannot aim its answers at the internet. The constructor takes the port."""

    def __init__(self, identity: Identity, host: str) -> None:
        self._identity = identity
        self._host = host
        self._joined: list[IPv4Interface] = []
        self._answered: deque[float] = deque([0.0], maxlen=MAX_ANSWERS_A_SECOND)
        self._instance = int(time.time())
        self._numbers = itertools.count(1)
        if ":" in host and host != "::":
            raise RtenhanceError("server.onvif_discovery needs an IPv4 host, or ::")
        self._socket = socket.socket(type=socket.SOCK_DGRAM)
        try:
            self._socket.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
            if sys.platform == "darwin":
                self._socket.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEPORT, 1)
            if sys.platform == "linux":  # or it hears the networks that other programs have joined
                self._socket.setsockopt(socket.IPPROTO_IP, _IP_MULTICAST_ALL, 0)
            self._socket.bind(("", soap.DISCOVERY_GROUP[1]))
        except OSError as error:
            self._socket.close()
            raise RtenhanceError(
                f"server.onvif_discovery: cannot listen on UDP port {soap.DISCOVERY_GROUP[1]}: "
                f"{error.strerror}"
            ) from None

    def close(self) -> None:
        self._socket.close()

    async def serve(self) -> None:
        """Until it is cancelled."""
        loop = asyncio.get_running_loop()
        transport, _ = await loop.create_datagram_endpoint(lambda: self, sock=self._socket.dup())
        try:
            while True:
                self._join_networks()
                await asyncio.sleep(_RESCAN_SECONDS)
        finally:
            for interface in self._joined:
                self._announce(tag("d:Bye", self._reference()), interface)
            transport.close()

    def datagram_received(self, data: bytes, sender: tuple[str, int]) -> None:
        address, now = IPv4Address(sender[0]), time.monotonic()
        interface = next((each for each in self._joined if address in each.network), None)
        busy = len(self._answered) == MAX_ANSWERS_A_SECOND and now - self._answered[0] < 1
        if interface is None or busy or len(data) > _MAX_MESSAGE_BYTES:
            return
        with contextlib.suppress(soap.NotSoap):
            header, request = soap.parse(data)
            identifier, kind = soap.text_of(header, "MessageID"), soap.local_name(request)
            if len(identifier) <= _MAX_IDENTIFIER and self._is_for_us(request):
                self._answered.append(now)
                matches = tag(f"d:{kind}Matches", tag(f"d:{kind}Match", self._describe(interface)))
                answer = self._message(matches, _ASKER, tag("a:RelatesTo", identifier))
                delay = random.uniform(0, _MAX_DELAY)
                asyncio.get_running_loop().call_later(delay, self._send, answer, sender)

    def _is_for_us(self, request: Element) -> bool:
        if soap.local_name(request) == "Resolve":
            return soap.text_of(request, "Address") == self._identity.id.urn
        types = {each.rpartition(":")[2] for each in soap.text_of(request, "Types").split()}
        return (
            soap.local_name(request) == "Probe"
            and types <= {"NetworkVideoTransmitter", "Device"}
            and all(
                any(f"{own}/".startswith(f"{asked.rstrip('/')}/") for own in self._identity.scopes)
                for asked in soap.text_of(request, "Scopes").split()
            )
        )

    def _join_networks(self) -> None:
        wanted = [each for each in interfaces() if self._host in ("0.0.0.0", "::", str(each.ip))]
        new = [each for each in wanted if each not in self._joined]
        self._joined = wanted
        for interface in new:
            membership = socket.inet_aton(soap.DISCOVERY_GROUP[0]) + interface.ip.packed
            with contextlib.suppress(OSError):  # joined by another of its addresses, or a tunnel
                self._socket.setsockopt(socket.IPPROTO_IP, socket.IP_ADD_MEMBERSHIP, membership)
            self._announce(tag("d:Hello", self._describe(interface)), interface)

    def _announce(self, content: Element, interface: IPv4Interface) -> None:
        with contextlib.suppress(OSError):
            self._socket.setsockopt(socket.IPPROTO_IP, socket.IP_MULTICAST_IF, interface.ip.packed)
            self._send(self._message(content, soap.EVERYONE), soap.DISCOVERY_GROUP)

    def _reference(self) -> Element:
        return tag("a:EndpointReference", fields("a", Address=self._identity.id.urn))

    def _describe(self, interface: IPv4Interface) -> list[Element]:
        own = self._identity
        url = f"http{'s' * own.secure}://{interface.ip}:{own.port}{DEVICE_PATH}"
        facts = fields(
            "d", Types=_TYPES, Scopes=" ".join(own.scopes), XAddrs=url, MetadataVersion=1
        )
        return [self._reference(), *facts]

    def _message(self, content: Element, to: str, *more: Element) -> bytes:
        order = tag("d:AppSequence", InstanceId=self._instance, MessageNumber=next(self._numbers))
        return soap.discovery_message(content, to, *more, order)[1]

    def _send(self, message: bytes, to: tuple[str, int]) -> None:
        with contextlib.suppress(OSError):
            self._socket.sendto(message, to)
