"""What a file holds besides its pictures and sound."""

from dataclasses import dataclass, field
from fractions import Fraction
from typing import TYPE_CHECKING, NamedTuple

from av.stream import Disposition, Stream

if TYPE_CHECKING:
    from rtenhance.media.stream import Packet

_KINDS = {"audio": "sound", "subtitle": "subtitles", "attachment": "attached file"}


class Chapter(NamedTuple):
    start: Fraction  # seconds, as the pictures count them
    end: Fraction
    tags: dict[str, str]


class Cue(NamedTuple):
    """One subtitle. Every output gets the same packet: copy it."""

    time: Fraction
    packet: "Packet"
    text: str  # without its styling; empty if it is a bitmap


@dataclass(frozen=True, slots=True)
class SubtitleTrack:
    template: Stream
    is_text: bool
    cues: list[Cue] = field(
        default_factory=list
    )  # it grows as the file is read, ahead of the sinks


@dataclass(frozen=True, slots=True)
class Extras:
    label: str = ""  # the file's, for the warning about what is left out
    tags: tuple[tuple[str, str], ...] = ()
    chapters: tuple[Chapter, ...] = ()
    subtitles: tuple[SubtitleTrack, ...] = ()
    attachments: tuple[Stream, ...] = ()  # such as the fonts of the subtitles
    unusable: tuple[str, ...] = ()  # the names of the tracks that no output can have


def track_name(stream: Stream) -> str:
    """As in `track 2 (subtitles, subrip, eng)`, numbered as ffprobe does."""
    kind = _KINDS.get(stream.type, stream.type)
    if stream.disposition & Disposition.attached_pic:
        kind = "cover picture"
    if stream.codec_context is not None:
        detail = stream.codec_context.codec.canonical_name
    elif stream.type in ("data", "attachment"):
        detail = stream.metadata.get("filename") or stream.metadata.get("handler_name", "")
    else:
        kind, detail = f"{kind} in an unknown codec", ""
    language = "" if stream.language in (None, "und") else stream.language
    words = ", ".join(filter(None, (kind, detail.strip(), language)))
    return f"track {stream.index} ({''.join(filter(str.isprintable, words))})"
