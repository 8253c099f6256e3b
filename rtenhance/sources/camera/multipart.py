"""MJPEG over HTTP, however sloppy.

Small cameras get boundaries, lengths and content types wrong in every way. So all of those are
ignored, and each picture is found by JPEG's own markers.
"""

import re

from rtenhance.sources.camera.body import Body

START = b"\xff\xd8\xff"

_MAX_PICTURE_BYTES = 64 << 20
# After 0xFF, a zero is image data, 0xD0 to 0xD7 are restarts within it, and 0xFF is padding.
_MARKER = re.compile(rb"\xff[\xc0-\xcf\xd8-\xfe]")
_START_OF_IMAGE, _END_OF_IMAGE = 0xD8, 0xD9
_PART = b"--frame\r\nContent-Type: image/jpeg\r\nContent-Length: %d\r\n\r\n%b\r\n"


def picture_end(body: Body) -> int | None:
    """The length of the JPEG with which `body.head` starts. None if the body ends first."""
    head, position = body.head, 2
    while position < _MAX_PICTURE_BYTES:
        marker = _MARKER.search(head, position)
        if marker is None:
            position = max(position, len(head) - 1)
        elif (kind := head[marker.end() - 1]) == _END_OF_IMAGE:
            return marker.end()
        elif kind == _START_OF_IMAGE:  # the picture was cut short
            return marker.start()
        elif marker.end() + 2 <= len(head):
            # A segment is stepped over whole, since EXIF holds a small JPEG of its own.
            position = marker.end() + int.from_bytes(head[marker.end() : marker.end() + 2])
            continue
        if not body.look_further():
            return None
    return len(head)


class Multipart:
    """A file that gives the pictures of `body` as well-formed multipart JPEG."""

    def __init__(self, body: Body) -> None:
        self._body = body
        self._part = memoryview(b"")

    def read(self, count: int) -> bytes:
        if not self._part and (picture := self._next_picture()):
            self._part = memoryview(_PART % (len(picture), picture))
        data, self._part = self._part[:count], self._part[count:]
        return bytes(data)

    def _next_picture(self) -> bytes:
        head = self._body.head
        while (start := head.find(START)) < 0:
            del head[: -len(START)]
            if not self._body.look_further():
                return b""
        del head[:start]
        length = picture_end(self._body)
        return b"" if length is None else self._body.read(length)
