"""From what a user typed to a source."""

from contextlib import closing
from pathlib import Path
from threading import Event

from rtenhance.errors import BadInput
from rtenhance.media.containers import has_video_signature, is_video_name
from rtenhance.media.urls import parse_url, redact, scheme_of
from rtenhance.sources.base import Source
from rtenhance.sources.camera.address import Address
from rtenhance.sources.camera.live import LiveSource
from rtenhance.sources.camera.network import NetworkAddress
from rtenhance.sources.camera.replay import FileAddress
from rtenhance.sources.camera.rtsp import RtspAddress
from rtenhance.sources.camera.web import WebAddress
from rtenhance.sources.camera.webcam import WebcamAddress, is_webcam
from rtenhance.sources.file.stdin import open_standard_input
from rtenhance.sources.file.videofile import VideoFileSource
from rtenhance.sources.onvif.address import OnvifAddress
from rtenhance.sources.options import DEFAULT_OPTIONS, InputOptions

_ADDRESSES: dict[str, type[NetworkAddress]] = {
    **dict.fromkeys(("rtsp", "rtsps"), RtspAddress),
    **dict.fromkeys(("http", "https", "tcp"), WebAddress),
    **dict.fromkeys(("rtmp", "rtmps", "udp", "srt"), NetworkAddress),
    **dict.fromkeys(("onvif", "onvifs"), OnvifAddress),
}


def local_path(text: str) -> Path | None:
    """The file or folder that `text` names, or None for any other kind of source."""
    if text in ("-", "demo") or is_webcam(text) or scheme_of(text):
        return None
    if not text:
        raise BadInput("the source is empty: name a camera, a URL or a file")
    path = Path(text)
    if redact(text) != text and not path.exists():
        raise BadInput(
            f"{redact(text)}: no such file; a camera's URL starts with rtsp:// or http://"
        )
    return path


def source_file(text: str) -> Path | None:
    """The file or folder that is read, if any, even by way of `- < FILE`."""
    if text != "-":
        return local_path(text)
    redirected = Path("/dev/stdin")
    return redirected.resolve() if redirected.is_file() else None


def camera_address(
    text: str,
    options: InputOptions = DEFAULT_OPTIONS,
    username: str | None = None,
    password: str | None = None,
) -> Address | None:
    """Where the webcam or network camera is, or None for any other kind of source."""
    if is_webcam(text):
        return WebcamAddress(text, options)
    if (scheme := scheme_of(text)) is None:
        return None
    if scheme not in _ADDRESSES:
        allowed = ", ".join(f"{scheme}://" for scheme in _ADDRESSES)
        raise BadInput(f"cannot read {scheme}:// URLs: a source's URL starts with {allowed}")
    url = parse_url(text)
    if username is not None or password is not None:
        url = url.with_login(username, password)
    return _ADDRESSES[scheme](url, options)


def open_source(
    text: str,
    options: InputOptions = DEFAULT_OPTIONS,
    *,
    persistent: bool = False,
    name: str = "",
    username: str | None = None,
    password: str | None = None,
) -> Source:
    """`persistent` makes a camera of it: one that is absent is waited for, and a file is looped.

    Its warnings then start with its `name`.
    """
    if text == "demo":
        from rtenhance.sources.demo import DemoSource

        return DemoSource(live=persistent)
    address = camera_address(text, options, username, password)
    if persistent:
        address = address or _looped_file(text, options)
        # `password: 123` with too little indentation is a webcam, and its number must not show.
        place = "a webcam" if name.lower().startswith("pas") and text.isdigit() else address.label
        return LiveSource(address, persistent, f"{name} ({place})" if name else "")
    if address is not None:
        return _open_http(address) if scheme_of(text) in ("http", "https") else LiveSource(address)
    path = local_path(text)
    return open_standard_input(options) if path is None else _open_path(path, options)


def _looped_file(text: str, options: InputOptions) -> Address:
    path = Path(text)
    if not path.is_file():
        # It comes from a configuration, where only a video's name is sure to be no password.
        shown = f"{redact(text)}: " if is_video_name(text) or path.exists() else ""
        missing = "" if path.exists() else "there is no such file; "
        raise BadInput(
            f"{shown}{missing}a camera's source must be a URL, a webcam, a video file or demo"
        )
    with closing(VideoFileSource(path, options=InputOptions(hardware_decoding=None))) as file:
        if not file.demuxer.video.width:  # FFmpeg could not decode it: find out why
            next(file.read(Event()))
    return FileAddress(path, options)


def _open_path(path: Path, options: InputOptions) -> Source:
    if has_video_signature(path):  # video starts sooner without Pillow
        return VideoFileSource(path, options=options)
    from rtenhance.sources.file.pictures import PictureSource
    from rtenhance.sources.file.stills import is_picture

    return (
        PictureSource(path)
        if path.is_dir() or is_picture(path)
        else VideoFileSource(path, options=options)
    )


def _open_http(address: Address) -> Source:
    """Only its answer tells a camera from a file on a web server, which must lose no frame."""
    try:
        feed = address.open()
    except Exception as error:
        raise address.failure(error).about(address.label) from None
    if feed.recording and not (feed.snapshot and address.options.poll_snapshots):
        return VideoFileSource(feed.container, address.label, options=address.options)
    address.keep(feed)
    return LiveSource(address)
