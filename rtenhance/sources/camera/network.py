"""A camera at an RTSP or HTTP URL."""

from time import monotonic

import av
from av.container import InputContainer

from rtenhance.errors import BadInput
from rtenhance.media.connection_errors import StreamError, network_error
from rtenhance.media.urls import Url
from rtenhance.sources.camera.connection import Address, is_playlist
from rtenhance.sources.opening import open_container
from rtenhance.sources.options import DEFAULT_OPTIONS, InputOptions

SCHEMES = ("rtsp", "rtsps", "http", "https")
OPEN_SECONDS = 6.0  # for the handshake, and again for the first packet

_PLAYLISTS = (".m3u8", ".mpd")
_PLAYLIST_SECONDS = 30.0  # they come a segment at a time
_MAX_RTSP_LOGIN = 127  # FFmpeg cuts off the rest, which would look like a wrong password

# The session description names the codecs, so there is nothing to probe for. UDP smears on Wi-Fi.
_RTSP = {"rtsp_transport": "tcp", "probesize": "32", "allowed_media_types": "video+audio"}
# Here the streams have to be found, but their rate is measured as they play.
_HTTP = {"analyzeduration": "500000", "fpsprobesize": "0"}


class NetworkAddress(Address):
    def __init__(self, url: Url, options: InputOptions = DEFAULT_OPTIONS) -> None:
        self.options = options
        self.url = url
        self.label = url.label
        self._addresses = url.addresses
        self._rtsp = url.scheme.startswith("rtsp")
        if self._rtsp and any(len(login) > _MAX_RTSP_LOGIN for login in url.logins[:1]):
            raise BadInput(
                f"{url.label}: the user name and password may have {_MAX_RTSP_LOGIN} "
                "characters in all, once percent-encoded"
            )
        if url.location.partition("?")[0].lower().endswith(_PLAYLISTS):
            self.stall_seconds = _PLAYLIST_SECONDS

    def open(self) -> InputContainer:
        *others, last = self._addresses
        for address in others:
            try:
                container = self._open(address)
            except av.error.HTTPUnauthorizedError:
                continue
            self._addresses = [address]
            return container
        container = self._open(last)
        self._addresses = [last]
        return container

    def is_recording(self, container: InputContainer) -> bool:
        if is_playlist(container):
            return bool(container.duration)
        # Some MJPEG cameras announce a huge length, to keep browsers reading.
        return bool(container.size) and container.format.name != "mpjpeg"

    def explain(self, error: Exception) -> StreamError:
        return network_error(error, self.url)

    def _open(self, address: str) -> InputContainer:
        # FFmpeg's `timeout` bounds each wait on the socket. PyAV's bounds a whole call, which a
        # host that drips bytes, or sends only reports, would keep going for ever.
        seconds = max(OPEN_SECONDS, self.stall_seconds)
        # PyAV turns on `genpts`, which holds back packets that have no timestamp.
        options = {"timeout": str(round(seconds * 1e6)), "fflags": "-genpts"}
        start = monotonic()
        try:
            return open_container(
                address,
                self.options.hardware_decoding,
                container_options=options | (_RTSP if self._rtsp else _HTTP),
                timeout=(seconds, self.stall_seconds + 1),
            )
        except av.FFmpegError:
            if monotonic() - start >= seconds:  # whichever error the timeout came out as
                raise TimeoutError from None
            raise
