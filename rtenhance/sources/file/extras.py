"""Reading a file's tags, chapters and subtitles, and naming the tracks that cannot be kept."""

import re
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from typing import cast

import av
from av.container import InputContainer
from av.sidedata.sidedata import SideDataContainer, Type
from av.stream import Discard, Stream
from av.subtitles.stream import SubtitleStream
from av.subtitles.subtitle import AssSubtitle

from rtenhance.media.extras import Chapter, Cue, Extras, SubtitleTrack, track_name
from rtenhance.media.stream import Packet

# These describe the old encoding, and would be false of the new one.
_TECHNICAL_TAG = re.compile(
    r"major_brand|minor_version|compatible_brands|encoder.*|software|timecode|itunsmpb|.*\.hdr.*"
    r"|variant_bitrate|duration|bps.*|number_of_.*|_statistics.*"  # HLS and Matroska
    r"|can_?seek.*|has(?:video|audio|keyframes|metadata|cuepoints)|last(?:timestamp|keyframe.*)"
    r"|(?:data|video|audio)size|metadatacreator"  # FLV
    r"|.*uid|.*_umid|.*_ul|(?:product|toolkit)_.*|company_name|application_platform",  # MXF
    re.IGNORECASE,
)
_APPLE_PLACE = "com.apple.quicktime.location.ISO6709"


def read_extras(
    container: InputContainer, label: str, used: list[Stream], shift: Fraction
) -> Extras:
    """`used` is its video and sound. `shift` is the seconds that are added to its timestamps."""
    subtitles = tuple(
        SubtitleTrack(stream, stream.codec_context.codec.text_sub)
        for stream in container.streams.subtitles
        # Closed captions are decoded as a running state, and not as cues.
        if stream.codec_context is not None and stream.codec_context.name != "cc_dec"
    )
    attachments = tuple(stream for stream in container.streams if stream.type == "attachment")
    kept = {s.index for s in (*used, *attachments, *(track.template for track in subtitles))}
    is_playlist = container.format.name in ("hls", "dash")  # its other tracks are other qualities
    unusable = tuple(
        track_name(stream)
        for stream in container.streams
        # FFmpeg discards the track from which it has read MP4's chapters.
        if stream.index not in kept and stream.discard != Discard.all and not is_playlist
    )
    chapters = tuple(
        Chapter(each["start"] * base + shift, each["end"] * base + shift, dict(each["metadata"]))
        for each in container.chapters()
        if (base := each["time_base"])
    )
    return Extras(label, _tags(container), chapters, subtitles, attachments, unusable)


def noting_captions(extras: Extras, first: av.VideoFrame) -> Extras:
    """Closed captions travel inside the video, so only a decoded frame shows that there are any."""
    if not first.format.name.startswith(("yuv", "nv", "p0")):  # a PNG's side data crashes PyAV
        return extras
    if SideDataContainer(first).get(Type.A53_CC) is None:  # type: ignore[call-arg]
        return extras
    return replace(extras, unusable=(*extras.unusable, "the closed captions"))


def _tags(container: InputContainer) -> tuple[tuple[str, str], ...]:
    tags = {
        name: value
        for name, value in container.metadata.items()
        if not _TECHNICAL_TAG.fullmatch(name)
    }
    if _APPLE_PLACE in tags:  # other programs know it by the plain name
        tags.setdefault("location", tags[_APPLE_PLACE])
    return tuple(tags.items())


def note_cue(track: SubtitleTrack, packet: Packet, shift: Fraction) -> None:
    if packet.pts is None:
        return
    lines: list[bytes] = []
    if track.is_text:
        with suppress(av.FFmpegError):
            decoded = cast(SubtitleStream, track.template).decode(packet)
            lines = [part.dialogue for part in decoded if isinstance(part, AssSubtitle)]
    text = b"\n".join(lines).decode(errors="replace")
    track.cues.append(Cue(packet.pts * packet.time_base + shift, packet, text))
