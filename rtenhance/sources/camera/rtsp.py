"""An RTSP camera: over TCP, since UDP smears on Wi-Fi, and over UDP if it declines TCP."""

import errno
import logging

import av

from rtenhance.errors import BadInput
from rtenhance.media.connection_errors import Stage, StreamError
from rtenhance.media.urls import Url
from rtenhance.sources.camera.address import Feed
from rtenhance.sources.camera.network import UDP_BUFFER, NetworkAddress, is_final
from rtenhance.sources.options import DEFAULT_OPTIONS, InputOptions, Transport

log = logging.getLogger("rtenhance")

_MAX_LOGIN = 127  # FFmpeg cuts off the rest, which would look like a wrong password
# The session description names the codecs, so there is nothing to probe for.
_OPTIONS = {"probesize": "32", "allowed_media_types": "video+audio", "fflags": "-genpts"}


def _is_unsupported(error: Exception) -> bool:
    """How FFmpeg reports status 461, Unsupported Transport."""
    return getattr(error, "errno", None) == errno.EPROTONOSUPPORT


class RtspAddress(NetworkAddress):
    def __init__(self, url: Url, options: InputOptions = DEFAULT_OPTIONS) -> None:
        super().__init__(url, options)
        if any(len(login) > _MAX_LOGIN for login in url.logins[:1]):
            raise BadInput(
                f"{url.label}: the user name and password may have {_MAX_LOGIN} "
                "characters in all, once percent-encoded"
            )
        if url.scheme == "rtsps" and options.transport is Transport.UDP:
            raise BadInput(f"{url.label}: rtsps:// works over TCP only, so it cannot use UDP")
        self._automatic = options.transport is Transport.AUTO and url.scheme == "rtsp"
        self._first = Transport.UDP if options.transport is Transport.UDP else Transport.TCP
        self.transport: Transport | None = None  # the last one that worked

    def explain(self, error: Exception) -> StreamError:
        if not _is_unsupported(error):
            return super().explain(error)
        if self._automatic:
            return StreamError(Stage.PATH, "the host refuses TCP and UDP", "allow unicast RTP")
        reason = f"the host refuses {self._first.upper()}"
        return StreamError(Stage.PATH, reason, "leave the transport at auto")

    def _open(self, address: str) -> Feed:
        first = self._first
        try:
            return self._open_over(first, address)
        except (av.FFmpegError, OSError) as error:
            if not (self._automatic and self._may_be_declining(first, error)):
                raise
            declined = error
        try:
            feed = self._open_over(
                Transport.UDP if first is Transport.TCP else Transport.TCP, address
            )
        except (av.FFmpegError, OSError) as error:
            raise (error if _is_unsupported(declined) else declined) from None
        # TCP gets its chance again at each return, unless finding out takes a whole timeout.
        slow = first is Transport.TCP and isinstance(declined, TimeoutError)
        self._first = Transport.UDP if slow else Transport.TCP
        return feed

    def _may_be_declining(self, transport: Transport, error: Exception) -> bool:
        """Cameras decline with any status, the wrong transport, a hang-up or silence."""
        if _is_unsupported(error):
            return True
        if is_final(error) or transport is self.transport:  # it worked before: this is an outage
            return False
        return not isinstance(error, TimeoutError) or self._spoken_protocol() == "rtsp"

    def _open_over(self, transport: Transport, address: str) -> Feed:
        buffer = UDP_BUFFER if transport is Transport.UDP else {}
        feed = Feed(
            self._container(address, _OPTIONS | buffer | {"rtsp_transport": transport.value})
        )
        try:
            first = next(feed.container.demux(), None)
            if first is not None and not first.size:
                raise ConnectionResetError
        except Exception:
            feed.close()
            raise
        feed.read_ahead = [] if first is None else [first]
        if self._automatic and transport is Transport.UDP and self.transport is not transport:
            log.info("%s declines TCP, so its video comes over UDP", self.label)
        self.transport = transport
        return feed
