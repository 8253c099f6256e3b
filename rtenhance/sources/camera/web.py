"""A camera at an HTTP or TCP URL, which only its first bytes tell from a snapshot or a file."""

import io
import re
from enum import Enum, auto

from rtenhance.sources.camera.address import Feed
from rtenhance.sources.camera.body import Body
from rtenhance.sources.camera.connection import PLAYLIST_SECONDS
from rtenhance.sources.camera.multipart import START, Multipart, picture_end
from rtenhance.sources.camera.network import QUICK_START, NetworkAddress
from rtenhance.sources.opening import open_container

_MAX_LOOK_BYTES = 256 << 10
# Some MJPEG cameras announce a huge length, to keep browsers reading.
_MAX_SNAPSHOT_BYTES = 64 << 20
_NO_OTHER_FILES = {"protocol_whitelist": "none"}

_PLAYLIST = re.compile(rb"(?:\xef\xbb\xbf)?\s*(?:#EXTM3U|<\?xml|<MPD)")
_OTHER_PICTURE = re.compile(rb"\x89PNG|RIFF....WEBP|BM....\0\0\0\0", re.DOTALL)
# MPEG-TS, FLV, a start code, MP4, Matroska, ASF, AVI and Ogg.
_VIDEO = re.compile(
    rb"G.{187}G.{187}G|FLV\x01|\0\0\0?\x01|....(?:ftyp|styp|moov)|\x1aE\xdf\xa3|0&\xb2u|RIFF....AVI|OggS",
    re.DOTALL,
)
# A JPEG after a line's end, or after nothing but text.
_PART = re.compile(rb"(?:[\r\n]|\A[\0\s -~]*+)" + START)
_PADDING = re.compile(rb"(?:\xef\xbb\xbf)?[\0\s]*+(?=" + START + rb")")


class _Content(Enum):
    PLAYLIST = auto()
    SNAPSHOT = auto()
    MJPEG = auto()
    OTHER = auto()


class WebAddress(NetworkAddress):
    def _open(self, address: str) -> Feed:
        path = self.url.location.partition("?")[0].lower()
        if path.endswith((".m3u8", ".mpd")):
            return self._open_directly(address)
        seconds = max(self.options.timeout, self.stall_seconds + 1)
        body = Body(address, self._socket_options(seconds), seconds)
        try:
            content = _content_of(body, path.endswith((".mjpeg", ".mjpg")))
            if content is _Content.MJPEG:
                file = Multipart(body)
                quick = QUICK_START | {"probesize": "32"}
                return Feed(
                    open_container(file, None, format="mpjpeg", container_options=quick), body=body
                )
            if content is _Content.OTHER and not body.size:
                options = QUICK_START | _NO_OTHER_FILES
                container = open_container(
                    body, self.options.hardware_decoding, container_options=options
                )
                return Feed(container, body=body)
            if content is _Content.SNAPSHOT:
                while len(body.head) < _MAX_SNAPSHOT_BYTES and body.look_further():
                    continue
                body.check()
        except Exception:
            body.close()
            body.check()  # a lost connection is the cause, if there was one
            raise
        body.close()
        if content is _Content.SNAPSHOT:
            picture = open_container(io.BytesIO(body.head), None, container_options=_NO_OTHER_FILES)
            return Feed(picture, recording=True, snapshot=True)
        return self._open_directly(address)

    def _open_directly(self, address: str) -> Feed:
        """FFmpeg fetches it again itself, to seek in a file or to follow a playlist."""
        feed = Feed(self._container(address, QUICK_START, PLAYLIST_SECONDS))
        feed.recording = bool(feed.container.duration if feed.is_playlist else feed.container.size)
        return feed


def _content_of(body: Body, named_mjpeg: bool) -> _Content:
    head = body.head
    while len(head) < _MAX_LOOK_BYTES:
        if _PLAYLIST.match(head):
            return _Content.PLAYLIST
        if _OTHER_PICTURE.match(head):
            return _Content.SNAPSHOT
        if _VIDEO.match(head):
            break
        if padding := _PADDING.match(head):
            del head[: padding.end()]
            return _bare_jpeg(body, named_mjpeg)
        if _PART.search(head):
            return _Content.MJPEG
        if not body.look_further():
            body.check()
            if not head:
                raise EOFError
            break
    return _Content.OTHER


def _bare_jpeg(body: Body, named_mjpeg: bool) -> _Content:
    """One JPEG is a snapshot. Several in a row are a file, or without a length, a stream."""
    if body.size and named_mjpeg:
        return _Content.OTHER
    if body.size and body.size <= _MAX_SNAPSHOT_BYTES:
        return _Content.SNAPSHOT
    end = picture_end(body)
    while end is not None and len(body.head) < end + _MAX_LOOK_BYTES:
        if body.head.find(START, end) >= 0:
            return _Content.MJPEG
        if not body.look_further():
            break
    return _Content.SNAPSHOT
