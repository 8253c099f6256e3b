"""Ask one ONVIF camera for its streams. zeep makes the calls, from ONVIF's own WSDL."""

import contextlib
import threading
import warnings
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from functools import cache
from importlib.util import find_spec
from pathlib import Path
from typing import Any
from urllib.parse import unquote, urlsplit

import requests
import zeep
from requests.auth import HTTPDigestAuth
from zeep.wsdl import Document
from zeep.wsse.username import UsernameToken

from rtenhance.media.connection_errors import Stage, StreamError, network_error, resolve
from rtenhance.media.soap import NAMESPACES
from rtenhance.media.urls import Url
from rtenhance.sources.onvif.discovery import DEVICE_PATH, printable

_SETTINGS = zeep.Settings(strict=False, forbid_dtd=False)  # few cameras keep to the schema
_SERVICES = {"tds": ("devicemgmt.wsdl", "DeviceBinding"), "trt": ("media.wsdl", "MediaBinding")}
_OVER_RTSP = {"Stream": "RTP-Unicast", "Transport": {"Protocol": "RTSP"}}
_LOGIN = "check the user name and password; many cameras keep separate users for ONVIF"
_SWITCH_ON = "check the port, and that ONVIF is switched on in the camera's settings"
_LOADING = threading.Lock()

# Cameras sign their own certificates, and FFmpeg does not check theirs either.
warnings.filterwarnings("ignore", "Unverified HTTPS request")


@dataclass(frozen=True, slots=True)
class Profile:
    token: str
    name: str
    channel: str  # the video source, of which a recorder has many
    codec: str | None
    width: int | None
    height: int | None
    fps: int | None

    @property
    def pixels(self) -> int:
        return (self.width or 0) * (self.height or 0)


class _Transport(zeep.Transport):  # type: ignore[misc]
    def _load_remote_data(self, url: str) -> bytes:
        raise OSError("a schema is never fetched from the network")


@cache
def _document(name: str) -> Document:
    """From onvif-zeep-async, which is not imported: that would reconfigure the program's log."""
    spec = find_spec("onvif")
    assert spec is not None and spec.origin is not None  # noqa: PT018
    path = Path(spec.origin).with_name("wsdl") / name
    return Document(str(path), _Transport(), settings=_SETTINGS)


class Device:
    """Every request goes to the host in `url`, whatever other hosts the camera names."""

    def __init__(self, url: Url, timeout: float) -> None:
        self._url = url
        self._timeout = timeout
        address = urlsplit(f"//{url.location}")
        self._origin = f"{url.scheme.replace('onvif', 'http')}://{address.netloc}"
        self._device = self._origin + (address.path if address.path.strip("/") else DEVICE_PATH)
        self._media = self._device
        self._login = ("", "")
        self._skew = timedelta()
        self._session = requests.Session()
        self._session.verify = self._session.trust_env = False
        self._session.max_redirects = 0

    def close(self) -> None:
        self._session.close()

    def profiles(self) -> list[Profile]:
        """Log in, and list the profiles that have video."""
        self._learn_clock()
        readings = self._url.logins or ("",)
        for reading in readings:
            username, _, password = map(unquote, reading.partition(":"))
            self._login = username, password
            self._session.auth = HTTPDigestAuth(username, password) if username else None
            try:
                return self._profiles()
            except StreamError as failure:
                if failure.stage is not Stage.LOGIN or reading == readings[-1]:
                    raise
        raise AssertionError

    def stream_url(self, profile: Profile) -> str:
        """With the host that we reached: behind NAT, a camera names one that only it can."""
        with self._explained():
            answer = self._call("trt", "GetStreamUri", _OVER_RTSP, profile.token)
            url = urlsplit(str(answer.Uri).strip())
            host = f"[{self._url.host}]" if ":" in self._url.host else self._url.host
            located = url._replace(netloc=host + (f":{url.port}" if url.port else ""))
        if url.scheme not in ("rtsp", "rtsps"):
            raise StreamError(Stage.PATH, "the camera offers no RTSP stream")
        return located.geturl()

    def _profiles(self) -> list[Profile]:
        with self._explained():
            media = self._call("tds", "GetCapabilities", "Media").Media
            self._media = self._origin + urlsplit(media.XAddr).path
            listed = self._call("trt", "GetProfiles")
            return [_profile(each) for each in listed if each.VideoSourceConfiguration]

    def _learn_clock(self) -> None:
        """A login is signed with the time, and a camera's clock is often years out."""
        try:
            with self._explained():
                now = self._call("tds", "GetSystemDateAndTime").UTCDateTime
                day = now.Date.Year, now.Date.Month, now.Date.Day
                time = datetime(*day, now.Time.Hour, now.Time.Minute, now.Time.Second, tzinfo=UTC)
                self._skew = time - datetime.now(UTC)
        except StreamError as failure:  # some want a login even for this
            if failure.stage in (Stage.NAME, Stage.CONNECTION):
                raise

    def _call(self, service: str, operation: str, *arguments: object) -> Any:
        file, binding = _SERVICES[service]
        with _LOADING:
            document = _document(file)
        created = (datetime.now(UTC) + self._skew).replace(tzinfo=None)
        token = UsernameToken(*self._login, use_digest=True, created=created, zulu_timestamp=True)
        transport = _Transport(session=self._session, operation_timeout=self._timeout)
        client = zeep.Client(
            document, token if self._login[0] else None, transport, settings=_SETTINGS
        )
        address = self._device if service == "tds" else self._media
        proxy = client.create_service(f"{{{NAMESPACES[service]}}}{binding}", address)
        return proxy[operation](*arguments)

    @contextlib.contextmanager
    def _explained(self) -> Iterator[None]:
        """No message quotes the camera, which may repeat the login."""
        try:
            yield
        except (requests.ConnectionError, requests.Timeout) as error:
            raise self._unreached(error) from None
        except Exception as error:  # zeep fails in every way on an answer that is not ONVIF's
            words = f"{error} {[str(code) for code in getattr(error, 'subcodes', None) or ()]}"
            refused = getattr(error, "status_code", None) in (401, 403) or (
                isinstance(error, zeep.exceptions.Fault) and "auth" in words.lower()
            )
            if refused:
                reason = "the login was refused" if self._login[0] else "a login is needed"
                raise StreamError(Stage.LOGIN, reason, _LOGIN) from None
            raise StreamError(Stage.PATH, "the answer is not ONVIF's", _SWITCH_ON) from None

    def _unreached(self, error: BaseException) -> StreamError:
        resolve(self._url)
        if isinstance(error, requests.exceptions.SSLError):
            return StreamError(Stage.CONNECTION, "the secure connection failed", "try onvif://")
        while (cause := error.__cause__ or error.__context__) is not None:
            error = cause
        if isinstance(error, ConnectionRefusedError):
            return StreamError(Stage.CONNECTION, "connection refused", _SWITCH_ON)
        return network_error(error if isinstance(error, OSError) else EOFError(), self._url)


def _profile(described: Any) -> Profile:
    """An HEVC profile may lack its encoder, for which this version of ONVIF has no name."""
    source, encoder = described.VideoSourceConfiguration, described.VideoEncoderConfiguration
    if size := getattr(encoder, "Resolution", None):
        width, height = size.Width, size.Height
    else:
        width, height = (getattr(source.Bounds, side, None) for side in ("width", "height"))
    return Profile(
        described.token,
        printable(described.Name or described.token),
        source.SourceToken or "",
        printable(getattr(encoder, "Encoding", None) or "") or None,
        width,
        height,
        getattr(getattr(encoder, "RateControl", None), "FrameRateLimit", None),
    )
