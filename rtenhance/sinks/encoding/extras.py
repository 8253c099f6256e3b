"""A file's tags, chapters and subtitles into a container, as far as it can hold them."""

import logging
from contextlib import suppress
from fractions import Fraction
from html import escape

import av
from av.container import OutputContainer
from av.stream import Stream
from av.subtitles.codeccontext import SubtitleCodecContext

from rtenhance.media.extras import Cue, Extras, SubtitleTrack, track_name
from rtenhance.media.stream import Packet
from rtenhance.sinks.encoding.packets import copy_packet

log = logging.getLogger("rtenhance")

_MILLISECOND = Fraction(1, 1000)
_MP4 = ("mp4", "mov")
_WITH_CHAPTERS = (*_MP4, "matroska", "webm")
# The subtitles that are copied, and the codec that other text is converted to.
_COPIED = {
    "mp4": ("mov_text",),
    "mov": ("mov_text",),
    "matroska": ("subrip", "ass", "webvtt", "dvd_subtitle", "dvb_subtitle", "hdmv_pgs_subtitle"),
    "webm": ("webvtt",),
    "mpegts": ("dvb_subtitle",),
}
_TEXT = {"mp4": "mov_text", "mov": "mov_text", "matroska": "subrip", "webm": "webvtt"}
# FFmpeg's encoder of MP4 text takes its style from such a header.
_PLAIN_STYLE = (
    b"[Script Info]\nPlayResX: 384\nPlayResY: 288\n\n[V4+ Styles]\n"
    b"Format: Name, Fontname, Fontsize, PrimaryColour, BackColour, Alignment\n"
    b"Style: Default,Arial,16,&Hffffff,&H0,2\n"
)
# The tags that have a place of their own. In MP4, any other makes FFmpeg write all as Apple's keys.
_AVI_TAGS = {"title", "artist", "album", "comment", "copyright", "date", "genre"}
_MP4_TAGS = {*_AVI_TAGS, "creation_time", "location", "location-eng", "description"}
_ONLY_TAGS = {"avi": _AVI_TAGS, "mpegts": {"title"}, "h264": set[str]()}


def copy_description(template: Stream, stream: Stream) -> None:
    """A track's language and title, and whether it is the default or forced."""
    for name, value in template.metadata.items():
        if name.lower() in ("language", "title"):
            stream.metadata[name.lower()] = value
    stream.disposition = template.disposition


class _SubtitleWriter:
    def __init__(self, container: OutputContainer, track: SubtitleTrack, codec: str | None) -> None:
        """The text is converted to `codec`, or with None, the packets are copied."""
        self._cues, self._codec = track.cues, codec
        self._next, self._last = 0, -1
        if codec is None:
            self._stream = container.add_stream_from_template(track.template)
        elif codec == "mov_text":
            self._stream = container.add_stream(codec)
            context = self._stream.codec_context
            assert isinstance(context, SubtitleCodecContext)
            context.subtitle_header, context.time_base = _PLAIN_STYLE, _MILLISECOND
        else:
            self._stream = container.add_mux_stream(codec)
        self._stream.time_base = _MILLISECOND
        copy_description(track.template, self._stream)

    def packets(self, until: Fraction) -> list[Packet]:
        packets = []
        while self._next < len(self._cues) and (cue := self._cues[self._next]).time <= until:
            self._next += 1
            end = cue.time + (cue.packet.duration or 0) * cue.packet.time_base
            if end >= 0 and (self._codec is None or cue.text):
                packet = copy_packet(self._payload(cue), self._stream)
                self._last = max(round(cue.time / _MILLISECOND), self._last + 1)
                packet.time_base, packet.is_keyframe = _MILLISECOND, True
                packet.pts = packet.dts = self._last
                packet.duration = max(round(end / _MILLISECOND) - self._last, 0)
                packets.append(packet)
        return packets

    def _payload(self, cue: Cue) -> Packet:
        if self._codec is None:
            return cue.packet
        text = (escape(cue.text, quote=False) if self._codec == "webvtt" else cue.text).encode()
        if self._codec == "mov_text":
            text = len(text[:0xFFFF]).to_bytes(2) + text[:0xFFFF]
        packet = av.Packet(text)
        packet.time_base = _MILLISECOND
        return packet


class ExtrasWriter:
    """It adds its streams at once. `left_out` names what else the container goes without."""

    def __init__(self, container: OutputContainer, extras: Extras, left_out: list[str]) -> None:
        self._container = container
        kind = container.format.name
        self._chapters = extras.chapters if kind in _WITH_CHAPTERS else ()
        self._subtitles: list[_SubtitleWriter] = []
        left_out = [*extras.unusable, *left_out]
        for track in extras.subtitles:
            if track.template.codec_context.codec.canonical_name in _COPIED.get(kind, ()):
                self._subtitles.append(_SubtitleWriter(container, track, None))
            elif track.is_text and kind in _TEXT:
                self._subtitles.append(_SubtitleWriter(container, track, _TEXT[kind]))
            else:
                left_out.append(track_name(track.template))
        for stream in extras.attachments:
            if kind == "matroska" and {"filename", "mimetype"} <= stream.metadata.keys():
                container.add_stream_from_template(stream)
            else:
                left_out.append(track_name(stream))
        if extras.chapters and not self._chapters:
            left_out.append("the chapters")
        if lost := self._write_tags(dict(extras.tags)):
            left_out.append(f"the tags {', '.join(lost)}")
        if left_out and extras.label:
            log.warning(
                "%s: left out of the %s output: %s", extras.label, kind, "; ".join(left_out)
            )

    def _write_tags(self, tags: dict[str, str]) -> list[str]:
        """It returns the names of those that the container cannot hold."""
        kind = self._container.format.name
        self._container.metadata.update(tags)
        if kind in _MP4 and any(name.lower() not in _MP4_TAGS for name in tags):
            options = self._container.container_options
            options["movflags"] = options.get("movflags", "") + "+use_metadata_tags"
        held = _ONLY_TAGS.get(kind)
        return [name for name in tags if held is not None and name.lower() not in held]

    def write_until(self, time: Fraction) -> None:
        for writer in self._subtitles:
            for packet in writer.packets(time):
                with suppress(av.InvalidDataError):
                    self._container.mux(packet)

    def finish(self, end: Fraction) -> None:
        """Chapters come last, since a run that is cut short must not list those that it lacks."""
        self.write_until(end - _MILLISECOND)
        chapters = [each for each in self._chapters if each.start < end and each.end > 0]
        self._container.set_chapters(
            [
                {
                    "id": number,
                    "start": round(max(chapter.start, Fraction(0)) / _MILLISECOND),
                    "end": round(min(max(chapter.end, chapter.start), end) / _MILLISECOND),
                    "time_base": _MILLISECOND,
                    "metadata": chapter.tags,
                }
                for number, chapter in enumerate(chapters, 1)
            ]
        )
