"""Webcams on Linux, macOS and Windows, each opened in a mode that gives a full frame rate."""

import errno
import re
import sys
from collections.abc import Iterable
from contextlib import suppress
from typing import NamedTuple

import av
from av.container import InputContainer

from rtenhance.media.connection_errors import Stage, StreamError, plain_reason
from rtenhance.sources.camera import v4l2
from rtenhance.sources.camera.address import Address, Feed
from rtenhance.sources.options import DEFAULT_OPTIONS, InputOptions

_INPUT_FORMATS = {"darwin": "avfoundation", "win32": "dshow"}
_DEVICE = re.compile(r"[0-9]{1,3}|/dev/(video[0-9]+|v4l/.+)|video=.+")

_SMOOTH_RATE = 24
_MAX_PIXELS = 1920 * 1200
# DirectShow and AVFoundation refuse a size and rate that the camera cannot give together, so the
# first that opens is the best. DirectShow then picks the format that can: as a rule, MJPEG.
_LADDER = [
    {"video_size": size, "framerate": rate}
    for rate in ("30", "30000/1001", "25", "60", "24", "15")
    for size in ("1920x1080", "1280x720", "640x480")
]
_LIST = "`rtenhance doctor` lists the webcams"


class Webcam(NamedTuple):
    source: str  # what to type
    name: str


def is_webcam(text: str) -> bool:
    return _DEVICE.fullmatch(text) is not None


def _input_format() -> str:
    return _INPUT_FORMATS.get(sys.platform, "v4l2")


def _devices() -> list[av.DeviceInfo]:
    try:
        found = av.enumerate_input_devices(_input_format())
    except (av.FFmpegError, ValueError):
        return []
    return [
        device
        for device in found
        if "video" in (device.media_types or ["video"])
        and not device.description.startswith("Capture screen")  # macOS lists those too
    ]


def list_webcams() -> list[Webcam]:
    if _input_format() == "v4l2":
        return [Webcam(device.name, device.description) for device in _devices()]
    return [Webcam(str(number), device.description) for number, device in enumerate(_devices())]


def best_mode(modes: Iterable[v4l2.Mode]) -> v4l2.Mode | None:
    """Smooth motion first, then the most pixels up to full HD, then the rate nearest to 30."""
    formats = list(v4l2.FORMATS.values())

    def merit(mode: v4l2.Mode) -> tuple[float, ...]:
        pixels = mode.width * mode.height
        return (
            min(round(mode.rate), _SMOOTH_RATE),
            pixels if pixels <= _MAX_PIXELS else -pixels,
            -abs(round(mode.rate) - 30),
            -formats.index(mode.format),
        )

    return max(modes, key=merit, default=None)


class WebcamAddress(Address):
    """`text` is a number, a device's path, or on Windows `video=NAME`."""

    exclusive = True
    stall_seconds = 5.0  # a sensor takes a while to wake

    def __init__(self, text: str, options: InputOptions = DEFAULT_OPTIONS) -> None:
        self.options = options
        self.label = f"webcam {text}"
        self._text = text

    def open(self) -> Feed:
        return Feed(self._container(), borrowed=True)

    def _container(self) -> InputContainer:
        input_format = _input_format()
        device, choices = self._choices(input_format)
        for options in choices[:-1]:
            with suppress(av.FFmpegError):
                return av.open(device, "r", input_format, container_options=options)
        return av.open(device, "r", input_format, container_options=choices[-1])

    def explain(self, error: Exception) -> StreamError:
        number = getattr(error, "errno", None)
        if number in (errno.ENOENT, errno.ENODEV, errno.ENXIO):
            return StreamError(Stage.DEVICE, "it is not connected", _LIST)
        if number in (errno.EACCES, errno.EPERM):
            return StreamError(
                Stage.DEVICE, "permission denied", "add your user to the `video` group"
            )
        if number == errno.EBUSY:
            return StreamError(Stage.DEVICE, "another program is using it", "close that program")
        if number in (errno.ENOTTY, errno.EINVAL):
            return StreamError(Stage.DEVICE, "it is no camera", _LIST)
        advice = "close other programs that use it, and let this one in the privacy settings"
        return StreamError(Stage.DEVICE, f"it does not work ({plain_reason(error)})", advice)

    def _choices(self, input_format: str) -> tuple[str, list[dict[str, str]]]:
        """FFmpeg's name for the device, and the options to try in turn."""
        text, quick = self._text, {"probesize": "32"}
        if input_format == "v4l2":
            device = f"/dev/video{int(text)}" if text.isdigit() else text
            if (mode := best_mode(v4l2.modes(device))) is None:
                return device, [quick]
            size, rate = f"{mode.width}x{mode.height}", f"{mode.rate:g}"
            chosen = {"input_format": mode.format, "video_size": size, "framerate": rate}
            return device, [quick | chosen, quick]
        if text.isdigit():
            devices = _devices()
            if int(text) >= len(devices):
                raise StreamError(Stage.DEVICE, "it is not connected", _LIST)
            text = devices[int(text)].name
        text = text.removeprefix("video=")
        if input_format == "dshow":  # its usual 3 MB buffer is less than one raw frame
            device, quick = f"video={text}", quick | {"rtbufsize": "64M"}
        else:
            device, quick = f"{text}:none", quick | {"pixel_format": "nv12"}
        return device, [*(quick | rung for rung in _LADDER), quick]
