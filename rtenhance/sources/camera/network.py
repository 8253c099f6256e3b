"""A camera at a URL: what every protocol has in common, and those that need nothing more."""

import re
import socket
from contextlib import suppress
from time import monotonic
from typing import Any

import av
from av.container import InputContainer

from rtenhance.errors import BadInput
from rtenhance.media.connection_errors import Stage, StreamError, network_error
from rtenhance.media.urls import Url
from rtenhance.sources.camera.address import Address, Feed
from rtenhance.sources.opening import open_container
from rtenhance.sources.options import DEFAULT_OPTIONS, InputOptions

# The streams have to be found, but their rate is measured as they play. PyAV turns on `genpts`,
# which holds back packets that have no timestamp.
QUICK_START = {"analyzeduration": "500000", "fpsprobesize": "0", "fflags": "-genpts"}
# Linux's usual 208 kB is less than one keyframe.
UDP_BUFFER = {"buffer_size": str(4 << 20)}

# A playlist, or a redirection, may lead to other hosts, but never to this machine's files.
_PROTOCOLS = "crypto,data,http,httpproxy,https,rtmp,rtmps,rtp,srt,srtp,tcp,tls,udp"
_GREETING = b"OPTIONS * RTSP/1.0\r\nCSeq: 1\r\n\r\n"
_GREETING_SECONDS = 1.0
_GREETED = ("http", "rtsp", "rtmp")


class NetworkAddress(Address):
    """RTMP, SRT and UDP as they are. RTSP, HTTP and TCP have subclasses."""

    def __init__(self, url: Url, options: InputOptions = DEFAULT_OPTIONS) -> None:
        self.url = url
        self.label = url.label
        self.options = options
        # A port that we listen on can be bound only once.
        self.exclusive = url.scheme == "udp" or bool(re.search(r"[?&=]listen", url.location))
        self._addresses = url.addresses
        self._worked = False
        if url.scheme == "srt" and not _has_protocol("srt"):
            raise BadInput(
                f"{url.label}: PyAV's FFmpeg is built without SRT; relay the stream, as in "
                "`ffmpeg -i URL -c copy -f mpegts - | rtenhance run -`"
            )

    def open(self) -> Feed:
        try:
            feed = self._open_with_any_login()
        except (av.FFmpegError, OSError) as error:
            if not (self._worked or is_final(error)):
                self._refuse_other_protocol()
            raise
        self._worked = True
        return feed

    def explain(self, error: Exception) -> StreamError:
        if self.exclusive and isinstance(error, TimeoutError | av.error.ExitError):
            advice = "check that the sender is running, and sends to this machine and port"
            return StreamError(Stage.CONNECTION, "nothing arrives on the port", advice)
        return network_error(error, self.url)

    def _open_with_any_login(self) -> Feed:
        addresses = self._addresses
        for address in addresses:
            try:
                feed = self._open(address)
            except av.error.HTTPUnauthorizedError:
                if address == addresses[-1]:
                    raise
            else:
                self._addresses = [address]
                break
        return feed

    def _open(self, address: str) -> Feed:
        options = UDP_BUFFER | {"overrun_nonfatal": "1"} if self.url.scheme == "udp" else {}
        return Feed(self._container(address, QUICK_START | options))

    def _socket_options(self, seconds: float) -> dict[str, str]:
        """`seconds` bounds each wait on the socket. To RTMP, `timeout` would mean listening."""
        name = "rw_timeout" if self.url.scheme.startswith("rtmp") else "timeout"
        return {name: str(round(seconds * 1e6)), "protocol_whitelist": _PROTOCOLS}

    def _container(
        self, address: str, options: dict[str, str], seconds: float = 0.0, **arguments: Any
    ) -> InputContainer:
        # PyAV's timeout bounds a whole call, which a host that drips bytes, or sends only
        # reports, would keep going for ever.
        seconds = max(seconds, self.options.timeout)
        reading = max(seconds, self.stall_seconds) + 1
        start = monotonic()
        try:
            container = open_container(
                address,
                self.options.hardware_decoding,
                container_options=options | self._socket_options(reading),
                timeout=(seconds, reading),
                **arguments,
            )
        except av.FFmpegError:
            if monotonic() - start >= seconds:  # whichever error the timeout came out as
                raise TimeoutError from None
            raise
        if monotonic() - start >= seconds and all(s.start_time is None for s in container.streams):
            container.close()  # FFmpeg gave up on the first packet, and called that a success
            raise TimeoutError
        return container

    def _spoken_protocol(self) -> str | None:
        """`rtsp` or `http`, by the port's answer to a greeting that needs no login."""
        place = self.url.host, self.url.port
        with (
            suppress(OSError, UnicodeError),
            socket.create_connection(place, _GREETING_SECONDS) as host,
        ):
            host.sendall(_GREETING)
            answer = host.recv(16).upper()
            if answer.startswith(b"RTSP/"):
                return "rtsp"
            if answer.startswith((b"HTTP/", b"<!DOCTYPE", b"<HTML")):
                return "http"
        return None

    def _refuse_other_protocol(self) -> None:
        asked = self.url.scheme
        if asked in _GREETED and (spoken := self._spoken_protocol()) not in (None, asked):
            raise StreamError(
                Stage.CONNECTION,
                f"port {self.url.port} speaks {spoken.upper()}, not {asked.upper()}",
                f"start the URL with {spoken}://, or use another port",
            ) from None


def is_final(error: Exception) -> bool:
    """Whether asking in another way would be of no use, or would count towards a lock-out."""
    return isinstance(error, ConnectionRefusedError | av.error.HTTPUnauthorizedError)


def _has_protocol(scheme: str) -> bool:
    """A URL with no host fails before any traffic, and only one failure means that it is absent."""
    try:
        av.open(f"{scheme}://").close()
    except av.FFmpegError as error:
        return not isinstance(error, av.error.ProtocolNotFoundError)
    return True
