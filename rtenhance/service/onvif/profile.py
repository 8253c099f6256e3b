"""A camera as ONVIF sees it: one video source, one encoder and one profile."""

import hashlib
import re
from collections.abc import Iterator
from urllib.parse import quote, urlsplit
from xml.etree.ElementTree import Element

from rtenhance.media import bitstream
from rtenhance.media.encoding import WORST_QUALITY
from rtenhance.media.soap import tag, text_of
from rtenhance.service.camera import Camera
from rtenhance.service.onvif.call import Call, Fault, tt
from rtenhance.service.worker.pictures import UNSEEN_SIZE
from rtenhance.service.worker.renditions import KEYFRAME_SECONDS
from rtenhance.sinks.encoding.ceiling import usual_bitrate
from rtenhance.sinks.encoding.options import DEFAULT_QUALITY

SNAPSHOTS = "/onvif/snapshot"

_UNSEEN_RATE = 25
_H264_PROFILES = {66: "Baseline", 77: "Main"}


def token_of(name: str) -> str:
    """It stays the same while the name does, and needs no escaping by careless clients."""
    plain = re.fullmatch(r"[A-Za-z0-9_-]+", name)
    return name if plain else f"_{hashlib.sha256(name.encode()).hexdigest()[:16]}"


class Profile:
    """Each of its parts has its token."""

    def __init__(self, camera: Camera) -> None:
        status, settings = camera.worker.status(), camera.settings
        self.camera = camera
        self.token = token_of(camera.name)
        self.codec = settings.codec
        self.width, self.height = (
            (status.width, status.height) if status.width and status.height else UNSEEN_SIZE
        )
        self.rate = max(round(status.fps or settings.max_fps or _UNSEEN_RATE), 1)
        self.keyframe_interval = round(self.rate * KEYFRAME_SECONDS)
        self.kilobits = (
            settings.bitrate or usual_bitrate(self.width, self.height, self.rate)
        ) // 1000
        self.quality = round(
            WORST_QUALITY - (settings.quality or DEFAULT_QUALITY)
        )  # more is better
        self.sound = (camera.stream_format and camera.stream_format.sound) or status.sound

    @property
    def h264_profile(self) -> str:
        """The stream's own, or until it has had a viewer, the one that x264's preset gives."""
        if seen := self.camera.stream_format:
            return _H264_PROFILES.get(bitstream.units(seen.parameter_sets)[0][1], "High")
        return "Baseline" if self.camera.settings.preset in (None, "ultrafast") else "High"

    def resolution(self) -> list[Element]:
        return tt(Width=self.width, Height=self.height)

    def configuration(self, name: str, content: object, **attributes: object) -> Element:
        entity = tt(Name=self.camera.name, UseCount=1)
        return tag(name, entity, content, token=self.token, **attributes)

    def video_source(self, name: str) -> Element:
        bounds = tag("tt:Bounds", x=0, y=0, width=self.width, height=self.height)
        return self.configuration(name, [tt(SourceToken=self.token), bounds])

    def audio_source(self, name: str) -> Element | None:
        return self.configuration(name, tt(SourceToken=self.token)) if self.sound else None

    def stream_url(self, call: Call) -> str:
        host = urlsplit(call.origin).hostname or ""
        authority = f"{f'[{host}]' if ':' in host else host}:{call.identity.rtsp_port}"
        return f"rtsp{'s' * call.identity.secure}://{authority}/{quote(self.camera.name)}"

    def snapshot_url(self, call: Call) -> str:
        return f"{call.origin}{SNAPSHOTS}/{self.token}.jpg"


def profiles(call: Call) -> Iterator[Profile]:
    """The one that the request's token names, or all of them if it has none."""
    for name in ("ProfileToken", "Token", "ConfigurationToken"):
        if token := text_of(call.request, name):
            return iter([named(call, token, "NoConfig" if name[0] == "C" else "NoProfile")])
    return map(Profile, call.cameras)


def first_profile(call: Call) -> Profile:
    return next(profiles(call), None) or named(call, "", "NoProfile")


def named(call: Call, token: str, code: str) -> Profile:
    for camera in call.cameras:
        if token_of(camera.name) == token:
            return Profile(camera)
    raise Fault("no camera has this token", "InvalidArgVal", code)


def only(value: int) -> list[Element]:
    """A range that holds one value."""
    return tt(Min=value, Max=value)
