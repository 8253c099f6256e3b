"""RTSP 1.0 on the wire (RFC 2326): requests in, responses out, and the frames between them."""

import re
import struct
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from email.utils import formatdate
from urllib.parse import unquote

MAX_HEAD_BYTES = 8192  # the request line and all of its headers
MAX_BODY_BYTES = 8192

REASONS = {
    200: "OK",
    400: "Bad Request",
    401: "Unauthorized",
    404: "Not Found",
    405: "Method Not Allowed",
    413: "Request Entity Too Large",
    451: "Parameter Not Understood",
    453: "Not Enough Bandwidth",
    454: "Session Not Found",
    455: "Method Not Valid in This State",
    459: "Aggregate Operation Not Allowed",
    461: "Unsupported Transport",
    501: "Not Implemented",
    503: "Service Unavailable",
    505: "RTSP Version Not Supported",
    551: "Option Not Supported",
}

Headers = Sequence[tuple[str, str]]

_FRAME_HEADER = struct.Struct("!cBH")  # "$", channel, length
_END_OF_HEAD = re.compile(rb"\r?\n\r?\n")
_CONTROL_CHARACTER = re.compile(r"[\x00-\x08\x0b-\x1f\x7f]")
_REQUEST_LINE = re.compile(r"([\w-]+) +(\S+) +([A-Z]+/[0-9.]+) *", re.ASCII)
_NUMBER = re.compile(r"[0-9]{1,10}")
_URL = re.compile(r"(?:rtsp\w?://[^/?]*)?(?P<path>[^?]*)(?P<query>.*)", re.IGNORECASE)


class RtspError(Exception):
    """A request that is answered with an error status."""

    def __init__(self, status: int, headers: Headers = ()) -> None:
        super().__init__(REASONS[status])
        self.status = status
        self.headers = headers


@dataclass(frozen=True)
class Request:
    method: str
    url: str
    headers: dict[str, str]  # names in lower case
    body: bytes = b""

    @property
    def sequence(self) -> str | None:
        """The CSeq, which the response must repeat."""
        number = self.headers.get("cseq", "")
        return number if _NUMBER.fullmatch(number) else None

    @property
    def path(self) -> list[str]:
        """The URL's segments, decoded, without its query."""
        parts = _URL.fullmatch(self.url)
        return [unquote(part) for part in parts["path"].split("/") if part] if parts else []

    @property
    def origin(self) -> str:
        """Scheme, host and port as the client knows them, which NAT or a tunnel may change."""
        parts = _URL.fullmatch(self.url)
        return self.url[: parts.start("path")] if parts else ""


class RequestParser:
    """Cuts a connection's bytes into requests, however TCP split them.

    It holds at most one unfinished message. After an `RtspError` it has lost its place, and the
    connection must be closed.
    """

    def __init__(self) -> None:
        self._pending = bytearray()
        self._head: Request | None = None  # of a request whose body has yet to come

    def feed(self, received: bytes) -> Iterator[Request | None]:
        """Yield each complete request, and None for each interleaved frame (a client's RTCP)."""
        self._pending += received
        while True:
            if self._head is not None:
                body = self._take(_body_length(self._head))
                if body is None:
                    return
                head, self._head = self._head, None
                yield Request(head.method, head.url, head.headers, body)
            self._pending = self._pending.lstrip(b"\r\n")
            if self._pending.startswith(b"$"):
                if not self._skip_frame():
                    return
                yield None
            elif not self._read_head():
                return

    def _take(self, count: int) -> bytes | None:
        if len(self._pending) < count:
            return None
        taken = bytes(self._pending[:count])
        del self._pending[:count]
        return taken

    def _skip_frame(self) -> bool:
        if len(self._pending) < _FRAME_HEADER.size:
            return False
        _, _, length = _FRAME_HEADER.unpack_from(self._pending)
        return self._take(_FRAME_HEADER.size + length) is not None

    def _read_head(self) -> bool:
        end = _END_OF_HEAD.search(self._pending, 0, MAX_HEAD_BYTES)
        if end is None:
            if len(self._pending) >= MAX_HEAD_BYTES:
                raise RtspError(413)
            return False
        self._head = _parse_head(self._pending[: end.start()].decode(errors="replace"))
        del self._pending[: end.end()]
        return True


def _parse_head(text: str) -> Request:
    text = text.replace("\r\n", "\n")
    first, *lines = re.sub(r"\n[ \t]+", " ", text).split("\n")  # a header may be folded
    start = _REQUEST_LINE.fullmatch(first)
    if start is None or _CONTROL_CHARACTER.search(text):
        raise RtspError(400)
    if start[3] != "RTSP/1.0":
        raise RtspError(505)
    headers: dict[str, str] = {}
    for line in lines:
        name, colon, value = line.partition(":")
        if not colon:
            raise RtspError(400)
        name, value = name.strip().lower(), value.strip()
        if headers.setdefault(name, value) != value:  # a repeated header continues a list
            headers[name] += f", {value}"
    return Request(start[1], start[2], headers)


def _body_length(head: Request) -> int:
    length = head.headers.get("content-length", "0")
    if not _NUMBER.fullmatch(length):
        raise RtspError(400)
    if int(length) > MAX_BODY_BYTES:
        raise RtspError(413)
    return int(length)


def response(status: int, sequence: str | None, headers: Headers = (), body: bytes = b"") -> bytes:
    lines = [f"RTSP/1.0 {status} {REASONS[status]}"]
    if sequence is not None:
        lines.append(f"CSeq: {sequence}")
    lines += [f"Date: {formatdate(usegmt=True)}", "Server: rtenhance"]
    lines += [f"{name}: {value}" for name, value in headers]
    if body:
        lines.append(f"Content-Length: {len(body)}")
    return "\r\n".join([*lines, "", ""]).encode() + body


def interleaved(channel: int, packet: bytes) -> bytes:
    """An RTP or RTCP packet, framed to share the connection (section 10.12)."""
    return _FRAME_HEADER.pack(b"$", channel, len(packet)) + packet
