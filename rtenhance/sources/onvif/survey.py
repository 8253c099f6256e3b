"""The streams of many cameras, as a listing or as a configuration."""

import json
import re
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from typing import TYPE_CHECKING
from urllib.parse import quote, unquote

from rtenhance.errors import BadInput
from rtenhance.media.connection_errors import StreamError
from rtenhance.media.urls import parse_url, scheme_of
from rtenhance.sources.onvif.address import OnvifAddress, largest_of_each_channel
from rtenhance.sources.onvif.discovery import Found
from rtenhance.sources.options import InputOptions

if TYPE_CHECKING:
    from rtenhance.sources.onvif.client import Profile

_AT_ONCE = 8
_MAX_NAME = 50


@dataclass(frozen=True, slots=True)
class Camera:
    found: Found
    username: str | None = None
    profiles: list["Profile"] = field(default_factory=list)
    problem: str | None = None

    @property
    def source(self) -> str:
        """With no login, which the user may have typed into it."""
        url = parse_url(self.found.source)
        return f"{url.scheme}://{url.location.partition('?')[0]}"

    def source_of(self, profile: "Profile") -> str:
        return f"{self.source}?profile={quote(profile.token, safe='')}"


def at_host(text: str) -> Found:
    source = text if scheme_of(text) else f"onvif://{text}"
    url = parse_url(source)
    if not url.scheme.startswith("onvif"):
        raise BadInput(f"{url.label}: name a camera as HOST, HOST:PORT or onvif://HOST")
    return Found(source, url.host, "", "")


def log_in(
    found: Sequence[Found], username: str | None, password: str | None, timeout: float
) -> list[Camera]:
    def ask(device: Found) -> Camera:
        url = parse_url(device.source)
        url = url if username is None else url.with_login(username, password)
        user = unquote(url.logins[0].partition(":")[0]) if url.logins else None
        try:
            return Camera(device, user, OnvifAddress(url, InputOptions(timeout=timeout)).profiles())
        except StreamError as error:
            return Camera(device, user, problem=str(error.about(url.label)))

    with ThreadPoolExecutor(_AT_ONCE) as pool:
        return list(pool.map(ask, found))


def listing(cameras: Sequence[Camera]) -> str:
    width = max(len(camera.source) for camera in cameras)
    lines = []
    for camera in cameras:
        about = ", ".join(filter(None, dict.fromkeys((camera.found.name, camera.found.model))))
        lines.append(f"{camera.source:<{width}}  {about}".rstrip())
        rows = [(camera.source_of(each), _describe(each)) for each in camera.profiles]
        column = max((len(source) for source, _ in rows), default=0)
        lines += [f"  {source:<{column}}  {words}" for source, words in rows]
    return "".join(f"{line}\n" for line in lines)


def configuration(cameras: Sequence[Camera], password_variable: str) -> str:
    """One entry for each channel, with its largest stream, and its others in comments."""
    lines, taken = ["cameras:"], set[str]()
    for camera in cameras:
        for wanted, sources in _entries(camera):
            name = base = re.sub(r"[^\w.()-]+", " ", wanted)[:_MAX_NAME].strip(" .") or "camera"
            while name.casefold() in taken:
                name = f"{base} {len(taken) + 1}" if name == base else f"{name}-2"
            taken.add(name.casefold())
            lines += [f"  {_quoted(name)}:", *(f"    {source}" for source in sources)]
            if camera.username is not None:
                lines.append(f"    username: {_quoted(camera.username)}")
                lines.append(f"    password: ${{{password_variable}}}")
    return "".join(f"{line}\n" for line in lines)


def _entries(camera: Camera) -> Iterator[tuple[str, list[str]]]:
    found, channels = camera.found, largest_of_each_channel(camera.profiles)
    name = found.name or found.model or found.address
    if not channels:
        yield name, [f"source: {_quoted(camera.source)}"]
    for chosen in channels:
        others = [p for p in camera.profiles if p.channel == chosen.channel and p is not chosen]
        lines = [
            f"{'# ' * (each is not chosen)}source: {_quoted(camera.source_of(each))}"
            f"  # {_describe(each)}"
            for each in (chosen, *others)
        ]
        yield chosen.name if len(channels) > 1 else name, lines


def _describe(profile: "Profile") -> str:
    size = profile.pixels and f"{profile.width}x{profile.height}"
    facts = (size, profile.codec, profile.fps and f"{profile.fps} fps", profile.name)
    return ", ".join(str(fact) for fact in facts if fact)


def _quoted(text: str) -> str:
    """A camera chooses these words, and must not be able to name one of our variables."""
    plain = (
        re.fullmatch(r"[A-Za-z][\w./?=%-]*(://[\w.:/?=%-]*\w)?", text) and text.lower() != "null"
    )
    return text if plain else json.dumps(text.replace("${", "$${"), ensure_ascii=False)
