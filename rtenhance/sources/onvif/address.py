"""`onvif://user:password@host`: a camera that is asked where its stream is, at each connection."""

from contextlib import closing
from dataclasses import replace
from importlib.util import find_spec
from typing import TYPE_CHECKING
from urllib.parse import parse_qs

from rtenhance.errors import RtenhanceError, unknown
from rtenhance.media.connection_errors import Stage, StreamError
from rtenhance.media.urls import Url, parse_url
from rtenhance.sources.camera.address import Feed
from rtenhance.sources.camera.network import NetworkAddress
from rtenhance.sources.camera.rtsp import RtspAddress
from rtenhance.sources.options import DEFAULT_OPTIONS, InputOptions

if TYPE_CHECKING:
    from rtenhance.sources.onvif.client import Device, Profile


class OnvifAddress(NetworkAddress):
    def __init__(self, url: Url, options: InputOptions = DEFAULT_OPTIONS) -> None:
        if not (find_spec("zeep") and find_spec("onvif")):
            raise RtenhanceError(
                "logging in to an ONVIF camera needs an extra: in rtenhance's folder, run "
                'pip install ".[onvif]"'
            )
        super().__init__(url, options)
        self._stream: RtspAddress | None = None

    def profiles(self) -> list["Profile"]:
        with closing(self._device()) as device:
            return device.profiles()

    def open(self) -> Feed:
        try:
            with closing(self._device()) as device:
                url = parse_url(device.stream_url(self._choose(device.profiles())))
        except StreamError as failure:
            if (
                self._stream is None
                and failure.stage is Stage.CONNECTION
                and self._spoken_protocol() == "rtsp"
            ):
                advice = "give the camera's web or ONVIF port, or start the URL with rtsp://"
                raise StreamError(
                    failure.stage, f"port {self.url.port} speaks RTSP", advice
                ) from None
            raise
        url = replace(url, logins=self.url.logins)
        if self._stream is None or self._stream.url != url:  # it remembers what worked
            self._stream = RtspAddress(url, self.options)
        return self._stream.open()

    def explain(self, error: Exception) -> StreamError:
        return self._stream.explain(error) if self._stream else super().explain(error)

    def _device(self) -> "Device":
        from rtenhance.sources.onvif.client import Device

        return Device(self.url, self.options.timeout)

    def _choose(self, profiles: list["Profile"]) -> "Profile":
        """The one that `?profile=` names, or else the first channel's largest."""
        if not profiles:
            raise StreamError(Stage.PATH, "the camera has no video profile")
        for wanted in parse_qs(self.url.location.partition("?")[2]).get("profile", ()):
            for profile in sorted(profiles, key=lambda each: each.token != wanted):
                if wanted in (profile.token, profile.name):
                    return profile
            names = [profile.name for profile in profiles]
            raise StreamError(Stage.PATH, str(unknown("profile", wanted, names)))
        return largest_of_each_channel(profiles)[0]


def largest_of_each_channel(profiles: list["Profile"]) -> list["Profile"]:
    largest: dict[str, Profile] = {}
    for profile in profiles:
        if profile.pixels > largest.setdefault(profile.channel, profile).pixels:
            largest[profile.channel] = profile
    return list(largest.values())
