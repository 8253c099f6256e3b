"""Why a connection failed, in a user's words, and how long to wait before the next try."""

import errno
import socket
from enum import StrEnum

from av import error as ffmpeg

from rtenhance.errors import RtenhanceError
from rtenhance.media.urls import Url


class Stage(StrEnum):
    """The steps on the way to a picture, in order."""

    DEVICE = "device"
    FILE = "file"
    NAME = "name"
    CONNECTION = "connection"
    LOGIN = "login"
    PATH = "path"
    CODEC = "codec"
    FRAME = "first frame"


class StreamError(RtenhanceError):
    def __init__(self, stage: Stage, reason: str, advice: str = "") -> None:
        super().__init__(reason)
        self.stage = stage
        self.advice = advice

    def about(self, label: str) -> RtenhanceError:
        """The whole line for a user."""
        return RtenhanceError(f"{label}: {self}" + (f"; {self.advice}" if self.advice else ""))


_POWER = "check that it is switched on and on this network"
_PORT = "check the port, and that streaming is switched on in its settings"
_LOGIN = "check the user name and password; cameras lock an account after a few wrong tries"
_PATH = "look up the stream's path in the maker's manual"
_BUSY = "it may have all the viewers that it can take"
_FORMAT = "set it to H.264, H.265 or MJPEG"

SILENT = (Stage.CONNECTION, "the host does not answer", _POWER)
CLOSED = (Stage.CONNECTION, "the host closed the connection", _BUSY)
NO_DECODER = (Stage.CODEC, "there is no decoder for its video", _FORMAT)

_NETWORK_ERRORS: tuple[tuple[tuple[type[Exception], ...], tuple[Stage, str, str]], ...] = (
    ((ConnectionRefusedError,), (Stage.CONNECTION, "connection refused", _PORT)),
    ((TimeoutError, ffmpeg.ExitError), SILENT),
    ((ConnectionError, EOFError), CLOSED),
    ((ffmpeg.HTTPUnauthorizedError,), (Stage.LOGIN, "the login was refused (401)", _LOGIN)),
    ((ffmpeg.HTTPForbiddenError,), (Stage.LOGIN, "the login may not do this (403)", _LOGIN)),
    ((ffmpeg.HTTPNotFoundError,), (Stage.PATH, "the path was not found (404)", _PATH)),
    ((ffmpeg.HTTPTooManyRequestsError,), (Stage.CONNECTION, "too many requests (429)", _BUSY)),
    ((ffmpeg.HTTPClientError,), (Stage.PATH, "the host refused the request", _PATH)),
    ((ffmpeg.HTTPServerError,), (Stage.PATH, "the host reports a failure of its own", _BUSY)),
    (
        (ffmpeg.InvalidDataError,),
        (Stage.PATH, "the answer is no video", f"check the port; {_PATH}"),
    ),
)


def resolve(url: Url) -> str:
    """The host's address."""
    try:
        return str(socket.getaddrinfo(url.host, url.port, type=socket.SOCK_STREAM)[0][4][0])
    except (OSError, UnicodeError):
        advice = "check its spelling, or use the address"
        raise StreamError(Stage.NAME, "the host's name is not known", advice) from None


def network_error(error: Exception, url: Url) -> StreamError:
    """What an error means. FFmpeg's own text holds the password, so never chain it."""
    if isinstance(error, ffmpeg.InvalidDataError) and url.scheme.startswith("rtsp"):
        # FFmpeg says the same of a connection that is reset during the handshake.
        return StreamError(
            Stage.CONNECTION, "the host gave no answer in RTSP", f"{_PORT}; or {_BUSY}"
        )
    for kinds, meaning in _NETWORK_ERRORS:
        if isinstance(error, kinds):
            return StreamError(*meaning)
    number = getattr(error, "errno", None)
    if number in (errno.EHOSTUNREACH, errno.ENETUNREACH, errno.EHOSTDOWN):
        return StreamError(Stage.CONNECTION, "the host is unreachable", _POWER)
    if number == errno.EPROTONOSUPPORT:
        return StreamError(Stage.PATH, "the host refuses TCP", "allow RTP over TCP")
    if number in (errno.EADDRINUSE, errno.EADDRNOTAVAIL):
        advice = "another program may be listening there, or the address is not this machine's"
        return StreamError(Stage.CONNECTION, "the port cannot be opened", advice)
    if number == errno.EIO:  # all that FFmpeg says of a failed look-up or TLS handshake
        try:
            resolve(url)
        except StreamError as failure:
            return failure
        if url.scheme.endswith("s"):
            advice = f"try {url.scheme[:-1]}://, or another port"
            return StreamError(Stage.CONNECTION, "the secure connection failed", advice)
        return StreamError(*CLOSED)
    return StreamError(Stage.CONNECTION, plain_reason(error), _PORT)


def plain_reason(error: Exception) -> str:
    """An error's text without the file name or URL."""
    return str(getattr(error, "strerror", None) or type(error).__name__).lower()


class Backoff:
    """Pauses that double: up to a second as a rule, but minutes after a refused login."""

    def __init__(self) -> None:
        self.reset()

    def reset(self) -> None:
        self._next = {False: 0.05, True: 15.0}

    def after(self, failure: StreamError) -> float:
        login = failure.stage is Stage.LOGIN
        pause = self._next[login]
        self._next[login] = min(2 * pause, 300.0 if login else 1.0)
        return pause
