"""Showing a URL with nothing secret in it.

Cameras take passwords and tokens in the login, in the path and in the query, under any name. So
only what is known to be harmless is shown.
"""

import re

MASK = "***"

# The words of which cameras' usual paths are made.
_WORDS = """
    api app av avc axis bcs bin cam camera cameras capture cgi ch channel channels chn clip current
    dash default ext feed h hd hevc high hls image img index isapi live low main master media medium
    mjpeg mjpg monitor mpeg onvif out picture play playlist preview profile real rtsp sd shot snap
    snapshot still stream streaming sub substream track tracks unicast v video videostream
"""
_EXTENSIONS = (
    "amp asf avi bcs cgi flv h264 jpeg jpg m3u8 mjpeg mjpg mkv mov mp4 mpd png sdp smp ts webm"
)
_WORD = "|".join(_WORDS.split())
_EXTENSION = rf"(?:\.(?:{'|'.join(_EXTENSIONS.split())}))?"
_USUAL_PART = re.compile(
    rf"(?:{_WORD}|[0-9]{{1,3}}(?![0-9])|[_-]){{0,8}}{_EXTENSION}", re.IGNORECASE
)
_PLAIN_NAME = re.compile(rf"/(?:[A-Z]?[a-z]{{1,12}}){_EXTENSION}")  # all of a path, as in /porch
_USUAL_FIELD = re.compile(
    r"(?:camera|channel|chn|fps|profile|quality|size|stream|subtype)=[0-9]{1,3}"
    r"|resolution=[0-9]+x[0-9]+|action=(?:stream|snapshot)|listen(?:=[12])?|mode=(?:listener|caller)",
    re.IGNORECASE,
)
_FIELD_NAME = re.compile(r"[A-Za-z_]{1,16}=")

# From the first colon to the last @: wherever the host really starts, the password is in there.
_LOGIN = re.compile(r"(://[^:\s/]*:|(?<![^\s'\"(])[^\s:'\"(]{2,}:(?!//)(?=\S*@)).*@", re.DOTALL)
_AT_IN_FIELD = re.compile(r"(://[^\s/]*/[^\s=@]*=)[^\s@]*@\S*")
_NO_PORT = re.compile(r"(://[^:/\s\[@]*:)(?![0-9]*(?:[/?#:;,)'\"\s]|$))[^/\s@]*(?=[/\s]|$)")
_TOKEN = re.compile(r"(?<=://)[^:/\s]+@")
_URL = re.compile(r"([a-z]{2,12})(://[^\s/?#]*)(\S*?)(?=[:;,'\"`)]*(?:\s|$))", re.IGNORECASE)
# The host of a URL whose scheme is mistyped or left out. A port, an address or a query tells it.
_BARE_HOST = re.compile(
    r"\s*(?:(?:rtsp|rtmp|http|onvif)s?(?:[:;][/\\]*|//)[^/\\?]*"
    r"|[^/?]*(?:\d\.\d+\.\d+\.\d+|:\d{2,5})(?=[/?])"
    r"|[^/?]*(?=[^?]*\?.*=))",
    re.IGNORECASE,
)
_PASSWORD_FIELD = re.compile(
    r"([?&/_](?:pass\w*|pwd?|token|secret)=)(?:[^&\s]*?(?=\)?:\s)|[^&\s]*)", re.IGNORECASE
)


def shown_path(scheme: str, location: str) -> str:
    """All that follows a URL's host, as far as it is safe."""
    path, mark, query = location.partition("?")
    parts = path.split("/")
    if not _PLAIN_NAME.fullmatch(path):
        usual = [bool(_USUAL_PART.fullmatch(part)) for part in parts]
        if scheme.lower().startswith("rtmp"):  # the application, and then the stream key
            usual[2:] = [not part for part in parts[2:]]
        if not all(usual):
            # A password may hold a slash or a question mark, so nothing after it is safe.
            return "/".join([*parts[: usual.index(False)], MASK])
    return path + mark + "&".join(_shown_fields(query) if query else ())


def _shown_fields(query: str) -> list[str]:
    shown, after_password = [], False
    for field in query.split("&"):
        name = _FIELD_NAME.match(field)
        if _USUAL_FIELD.fullmatch(field):
            shown.append(field)
        else:  # a password may hold an ampersand, and its rest then looks like a field
            shown.append(name[0] + MASK if name and not after_password else MASK)
            after_password |= bool(_PASSWORD_FIELD.match(f"&{field}"))
    return shown


def mask_logins(line: str) -> str:
    """For a line whose URLs are ours, and must be shown whole."""
    line = _LOGIN.sub(rf"\1{MASK}@", _AT_IN_FIELD.sub(rf"\1{MASK}", line))
    return _TOKEN.sub(f"{MASK}@", _NO_PORT.sub(rf"\1{MASK}", line))


def redact_line(line: str) -> str:
    """For a line that may quote any URL, even a mistyped one."""
    line = _PASSWORD_FIELD.sub(rf"\1{MASK}", mask_logins(line))
    return _URL.sub(lambda url: url[1] + url[2] + shown_path(url[1], url[3]), line)


def redact_mistyped(text: str) -> str:
    """For a whole source that is no valid URL, and may have been meant as one."""
    text = redact_line(text)
    host = None if "://" in text else _BARE_HOST.match(text)
    return host[0] + shown_path("", text[host.end() :]) if host else text
