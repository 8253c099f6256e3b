"""What every ONVIF operation is given, and how one fails."""

import socket
import uuid
from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeAlias
from urllib.parse import quote
from xml.etree.ElementTree import Element

from rtenhance.media.soap import fields, tag
from rtenhance.service.camera import Camera


@dataclass(frozen=True, slots=True)
class Identity:
    """The device, as recorders remember it from one start to the next."""

    port: int
    rtsp_port: int
    secure: bool
    discoverable: bool

    @property
    def id(self) -> uuid.UUID:
        return uuid.uuid5(uuid.NAMESPACE_URL, f"rtenhance://{socket.gethostname()}:{self.port}")

    @property
    def scopes(self) -> list[str]:
        kinds = ("type/video_encoder", "type/Network_Video_Transmitter", "Profile/Streaming")
        names = ("name/rtenhance", "hardware/rtenhance", f"location/{quote(socket.gethostname())}")
        return [f"onvif://www.onvif.org/{scope}" for scope in (*kinds, *names)]


@dataclass(frozen=True, slots=True)
class Call:
    request: Element
    identity: Identity
    cameras: tuple[Camera, ...]
    origin: str  # scheme, host and port, as the client knows them
    local_address: str


Operation: TypeAlias = Callable[[Call], object]  # returns the content of its response


class Fault(Exception):
    """`codes` go from the general to the particular, as in ONVIF's core specification."""

    def __init__(self, reason: str, *codes: str, by_sender: bool = True) -> None:
        super().__init__(reason)
        self.status = 400 if by_sender else 500
        subcode = None
        for code in reversed(codes):
            subcode = fields("s", Value=f"ter:{code}", Subcode=subcode)
        blamed = fields("s", Value="s:Sender" if by_sender else "s:Receiver", Subcode=subcode)
        text = tag("s:Text", reason, **{"xml:lang": "en"})
        self.element = tag("s:Fault", fields("s", Code=blamed, Reason=text))


def tt(**values: object) -> list[Element]:
    """Elements of ONVIF's common schema."""
    return fields("tt", **values)
