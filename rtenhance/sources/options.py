"""What a user can say about how a source is read."""

import re
from dataclasses import dataclass
from enum import StrEnum
from fractions import Fraction

from rtenhance.errors import BadInput

DEFAULT_TIMEOUT = 20.0
MAX_TIMEOUT = 1800.0  # FFmpeg counts microseconds in 31 bits

_WIDEST_PICTURE = 8
_NUMBER = r"\s*([0-9]{1,6}(?:\.[0-9]{1,16})?)\s*"


class Transport(StrEnum):
    """How RTSP carries its packets."""

    AUTO = "auto"  # TCP, and UDP if the camera declines that
    TCP = "tcp"
    UDP = "udp"


@dataclass(frozen=True, slots=True)
class InputOptions:
    transport: Transport = Transport.AUTO
    timeout: float = DEFAULT_TIMEOUT  # seconds that a camera may take to answer
    aspect: Fraction | None = None  # width over height as shown, whatever the source declares
    hardware_decoding: str | None = "cuda"  # FFmpeg's kind of device, used where it works
    poll_snapshots: bool = False  # a picture on a web server is a camera, and is fetched again


DEFAULT_OPTIONS = InputOptions()


def parse_aspect(text: str) -> Fraction:
    """`16:9`, `16/9`, `16x9` or `1.78`."""
    match = re.fullmatch(f"{_NUMBER}(?:[:/x×]{_NUMBER})?", text)
    if match and (height := Fraction(match[2] or 1)):
        aspect = Fraction(match[1]) / height
        if 1 / _WIDEST_PICTURE <= aspect <= _WIDEST_PICTURE:
            return aspect
    raise BadInput(
        f"it must be WIDTH:HEIGHT, such as 16:9, from 1:{_WIDEST_PICTURE} to {_WIDEST_PICTURE}:1"
    )
