"""Camera URLs as people type them."""

import ipaddress
import re
import string
from contextlib import suppress
from dataclasses import dataclass, field, replace
from urllib.parse import quote, unquote

from rtenhance.errors import BadInput
from rtenhance.media.redaction import MASK, redact_mistyped, shown_path

MAX_LENGTH = 4096  # FFmpeg cuts a longer one short

_PORTS = {"rtsp": 554, "rtsps": 322, "http": 80, "https": 443, "rtmp": 1935, "rtmps": 443}
_PORTS |= {"onvif": 80, "onvifs": 443}
_PORTLESS = ("tcp", "udp", "srt")  # they have no usual port
_ENDS_LOGIN = str.maketrans("", "", "/?#")
_SCHEME = re.compile(r"\s*([a-z][a-z0-9+.-]+)://", re.IGNORECASE)
_AUTHORITY = re.compile(r"(\[[0-9a-fA-F:.]+(?:%[\w.]+)?\]|[\w.-]+)(?::([0-9]{0,5}))?(?=[/?#]|\Z)")
_ENCODED = re.compile(r"(?:[^%@#/?\s]|%[0-9a-fA-F]{2})*")
_PRINTABLE = "".join(map(chr, range(0x21, 0x7F)))


def redact(text: str) -> str:
    """What a user typed, which may be a URL, with only what is known to be safe left in it."""
    if scheme_of(text):
        with suppress(BadInput):
            return parse_url(text).label
    return redact_mistyped(text)


def scheme_of(text: str) -> str | None:
    match = _SCHEME.match(text)
    return match[1].lower() if match else None


@dataclass(frozen=True, slots=True)
class Url:
    scheme: str
    host: str
    port: int
    label: str
    location: str = field(repr=False)  # from the host on
    logins: tuple[str, ...] = field(repr=False)  # percent-encoded readings, the likeliest first

    @property
    def addresses(self) -> list[str]:
        """What to give FFmpeg: more than one if the login can be read in more than one way."""
        logins = [f"{login}@" for login in self.logins] or [""]
        if self.logins and self.scheme.startswith("rtmp"):  # FFmpeg does not decode an RTMP login
            safe = string.punctuation.translate(_ENDS_LOGIN)
            logins = [f"{quote(unquote(self.logins[0]), safe=safe)}@"]
        return [f"{self.scheme}://{login}{self.location}" for login in logins]

    def with_login(self, username: str | None, password: str | None) -> "Url":
        """The same address with a login that is taken literally. None keeps the URL's own part."""
        name, _, secret = (self.logins or ("",))[0].partition(":")
        name = name if username is None else _escape(username)
        secret = secret if password is None else _escape(password)
        return replace(self, logins=(f"{name}:{secret}",))


def parse_url(text: str) -> Url:
    """Split a URL whose password is typed raw or percent-encoded."""
    if len(text) > MAX_LENGTH:
        raise BadInput(f"a URL may have {MAX_LENGTH} characters, and this one has {len(text)}")
    match = _SCHEME.match(text)
    scheme, schemes = "" if match is None else match[1].lower(), (*_PORTS, *_PORTLESS)
    if match is None or scheme not in schemes:
        raise _refusal(text, f"a URL must start with {', '.join(f'{s}://' for s in schemes)}")
    rest = text[match.end() :].rstrip()
    if scheme in _PORTLESS:  # VLC writes `udp://@:1234` for a port of this machine
        rest = re.sub("^:", "0.0.0.0:", rest.removeprefix("@"))
    starts = [0, *(at.end() for at in re.finditer("@", rest))]
    start = max(starts, key=lambda start: (_likelihood(rest, start), start))
    authority = _AUTHORITY.match(rest, start)
    if authority is None or not _likelihood(rest, start) or not (authority[2] or scheme in _PORTS):
        raise _refusal(text, f"the URL has no valid host and port, as in {scheme}://host:8554/")
    path = quote(rest[authority.end() :], safe=_PRINTABLE, errors="replace")
    return Url(
        scheme,
        authority[1].strip("[]"),
        int(authority[2] or _PORTS[scheme]),
        _printable(_label(scheme, rest[:start], authority, path)),
        authority[0].rstrip(":") + path,
        _readings(rest[: start - 1]) if start > 1 else (),
    )


def _refusal(text: str, reason: str) -> BadInput:
    return BadInput(f"{_printable(redact_mistyped(text.strip()))}: {reason}")


def _label(scheme: str, login: str, authority: re.Match[str], path: str) -> str:
    name, colon, _ = (login + authority[0]).partition(":")
    if colon and "@" in path and not _is_address(authority[1].strip("[]")):
        return f"{scheme}://{name}:{MASK}"  # what passes for the host may be part of the password
    user = "" if not login else f"{name}:{MASK}@" if ":" in login else f"{MASK}@"
    return f"{scheme}://{user}{authority[0]}{shown_path(scheme, path)}"


def _likelihood(rest: str, start: int) -> int:
    """How much the text from `start` looks like the host; 0 if it cannot be."""
    authority = _AUTHORITY.match(rest, start)
    if authority is None or authority[1].isdigit() or not 0 < int(authority[2] or 1) < 1 << 16:
        return 0
    login, host = rest[:start], authority[1].strip("[]")
    if "/" in login.partition(":")[0]:  # an @ in the path of a URL with no login
        return 0
    numeric, named = _is_address(host) or host == "localhost", "." in host.strip(".")
    score = 2 + 4 * numeric + 2 * (named and not numeric)
    if start:  # without an @, "admin:123/" is as good a host and port as "camera:554/"
        score += 2 * bool(authority[2])
    elif authority[2] and int(authority[2]) in (*_PORTS.values(), 8554, 8080):
        score += 2
    in_query = re.search(r"/[^?]*\?[^=]*=", login)
    return 1 if in_query else score + rest.startswith("/", authority.end())


def _is_address(host: str) -> bool:
    try:
        ipaddress.ip_address(host)
    except ValueError:
        return False
    return True


def _escape(text: str, keep: str = "") -> str:
    return quote(text, safe="!$&'()*,;=:" + keep, errors="replace")


def _readings(login: str) -> tuple[str, ...]:
    """`a%40b` is most likely `a@b` encoded, but may be the password itself."""
    raw, encoded = _escape(login), _escape(login, keep="%")
    if raw == encoded or re.search("%(?![0-9a-fA-F]{2})", login):
        return (raw,)
    return (encoded, raw) if _ENCODED.fullmatch(login) else (raw, encoded)


def _printable(text: str) -> str:
    return "".join(letter if letter.isprintable() else "?" for letter in text)
