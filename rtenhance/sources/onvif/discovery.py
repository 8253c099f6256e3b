"""Ask the local networks which ONVIF cameras are on them (WS-Discovery).

The WSDiscovery library reads ten answers a second, and so misses cameras where there are many.
"""

import contextlib
import selectors
import socket
from dataclasses import dataclass
from ipaddress import IPv4Address, IPv4Interface
from time import monotonic
from urllib.parse import unquote, urlsplit
from xml.etree.ElementTree import Element

import ifaddr

from rtenhance.errors import RtenhanceError
from rtenhance.media import soap

SECONDS = 3.0
MAX_DEVICES = 1024
DEVICE_PATH = "/onvif/device_service"

_PROBE_TIMES = (0.0, 0.3, 0.9)  # UDP may lose one
_TYPE = "dn:NetworkVideoTransmitter"
_BUFFER_BYTES = 1 << 20
_MAX_TEXT = 100


@dataclass(frozen=True, slots=True)
class Found:
    source: str  # an onvif:// URL with no login
    address: str
    name: str
    model: str


def interfaces() -> list[IPv4Interface]:
    return [
        IPv4Interface(f"{each.ip}/{each.network_prefix}")
        for adapter in ifaddr.get_adapters()
        for each in adapter.ips
        if isinstance(each.ip, str)
    ]


def discover(seconds: float = SECONDS) -> list[Found]:
    """The devices that answer within `seconds`, in the order of their addresses."""
    identifier, probe = soap.discovery_message(
        soap.tag("d:Probe", soap.fields("d", Types=_TYPE)), soap.EVERYONE
    )
    found: dict[str, Found] = {}
    with contextlib.ExitStack() as held:
        selector = held.enter_context(selectors.DefaultSelector())
        links = []
        for interface in interfaces():
            with contextlib.suppress(OSError):
                link = held.enter_context(socket.socket(type=socket.SOCK_DGRAM))
                _aim(link, interface.ip)
                selector.register(link, selectors.EVENT_READ, link)
                links.append(link)
        start, due = monotonic(), list(_PROBE_TIMES)
        while (now := monotonic() - start) < seconds and len(found) < MAX_DEVICES:
            if due and now >= due[0]:
                del due[0]
                if not sum(_send(link, probe) for link in links):
                    raise RtenhanceError("cannot search: this machine is on no IPv4 network")
            for key, _ in selector.select(min([*due, seconds]) - now):
                with contextlib.suppress(OSError, ValueError):  # anything may answer
                    data, (sender, _) = key.data.recvfrom(1 << 16)
                    header, matches = soap.parse(data)
                    if soap.text_of(header, "RelatesTo") in (identifier, ""):
                        for match in matches.iterfind("{*}ProbeMatch"):
                            device = _describe(match, sender)
                            found.setdefault(device.source, device)
    return sorted(found.values(), key=lambda device: (IPv4Address(device.address), device.source))


def printable(text: str) -> str:
    """A device's words, made safe for a terminal."""
    return "".join(each if each.isprintable() else " " for each in text[:_MAX_TEXT]).strip()


def _aim(link: socket.socket, address: IPv4Address) -> None:
    link.bind((str(address), 0))
    link.setblocking(False)
    link.setsockopt(socket.IPPROTO_IP, socket.IP_MULTICAST_IF, address.packed)
    link.setsockopt(socket.IPPROTO_IP, socket.IP_MULTICAST_TTL, 1)  # no router passes it on
    link.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, _BUFFER_BYTES)


def _send(link: socket.socket, probe: bytes) -> bool:
    try:
        return bool(link.sendto(probe, soap.DISCOVERY_GROUP))
    except OSError:  # as on a tunnel, which has no multicast
        return False


def _describe(match: Element, sender: str) -> Found:
    """The host is the sender. A device may name a stale address, or somebody else's."""
    urls = [urlsplit(each) for each in soap.text_of(match, "XAddrs").split()]
    usable = [url for url in urls if url.scheme in ("http", "https")]
    url = min(usable, key=lambda url: (url.hostname != sender, url.scheme))
    secure = url.scheme == "https"
    port = "" if url.port in (None, 443 if secure else 80) else f":{url.port}"
    path = "" if url.path == DEVICE_PATH else printable(url.path)
    scopes = soap.text_of(match, "Scopes").split()

    def scope(kind: str) -> str:
        prefix = f"onvif://www.onvif.org/{kind}/"
        values = (each.removeprefix(prefix) for each in scopes if each.startswith(prefix))
        return printable(unquote(next(values, "")))

    source = f"onvif{'s' * secure}://{sender}{port}{path.replace('@', '%40')}"
    return Found(source, sender, scope("name"), scope("hardware"))
