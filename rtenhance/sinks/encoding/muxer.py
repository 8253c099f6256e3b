"""Encoded video, and its sound, into one container."""

from collections import deque
from collections.abc import Iterable, Sequence
from contextlib import suppress
from fractions import Fraction
from typing import Protocol

import av
from av.container import OutputContainer
from av.stream import Stream

from rtenhance.media.extras import Extras, track_name
from rtenhance.media.stream import Packet, Sound, SoundTrack
from rtenhance.sinks.encoding.extras import ExtrasWriter
from rtenhance.sinks.encoding.packets import copy_packet, describe
from rtenhance.sinks.encoding.sound import sound_writer

# Packets of sound kept while the encoder holds its first frames back: about a minute and a half.
_EARLY_SOUNDS = 4096
_MAX_TRACKS = {"h264": 0, "flv": 1}


class Video(Protocol):
    def add_to(self, container: OutputContainer) -> Stream: ...


class Muxer:
    """Owns `container` from here on. The first video packet must be a keyframe."""

    def __init__(
        self,
        container: OutputContainer,
        video: Video,
        tracks: Sequence[SoundTrack] = (),
        extras: Extras | None = None,
    ) -> None:
        self._container = container
        self._video = video.add_to(container)
        self._decoded_at: Fraction | None = None
        most = _MAX_TRACKS.get(container.format.name, len(tracks))
        self._sounds = [sound_writer(container, track) for track in tracks[:most]]
        dropped = [track_name(track.template) for track in tracks[most:] if track.template]
        self._extras = ExtrasWriter(container, extras or Extras(), dropped)
        self._end = Fraction(0)
        # The header needs the first video packet, which holds the parameter sets.
        self._early: deque[Sound] | None = deque(maxlen=_EARLY_SOUNDS)

    def write_packets(self, packets: Iterable[Packet]) -> None:
        """Write video packets. They are left as they are, for other muxers."""
        for packet in packets:
            if self._early is not None:
                describe(self._video, bytes(packet))
            self._container.mux(self._in_order(copy_packet(packet, self._video)))
            if self._early is not None:
                early, self._early = self._early, None
                for sound in early:
                    self.write_sound(sound)
            if packet.pts is not None:
                self._end = max(self._end, (packet.pts + (packet.duration or 1)) * packet.time_base)
                self._extras.write_until(packet.pts * packet.time_base)

    def _in_order(self, packet: Packet) -> Packet:
        """In a container's coarser time base, two frames may fall on one tick."""
        base = self._video.time_base
        if base is None or packet.pts is None or packet.dts is None:
            return packet
        scale = packet.time_base / base
        dts = round(packet.dts * scale)
        if self._decoded_at is not None:
            dts = max(dts, round(self._decoded_at / base) + 1)
        self._decoded_at = dts * base
        packet.time_base = base
        packet.pts, packet.dts = max(round(packet.pts * scale), dts), dts
        packet.duration = round((packet.duration or 0) * scale)
        return packet

    def write_sound(self, sound: Sound) -> None:
        if self._early is not None:
            self._early.append(sound)
        elif sound.track < len(self._sounds):
            # A packet may decode, and still be too damaged for the container to repack it.
            with suppress(av.InvalidDataError, av.error.PatchWelcomeError):
                self._container.mux(self._sounds[sound.track].packets(sound))

    def close(self) -> None:
        try:
            for writer in self._sounds:
                self._container.mux(writer.flush())
            if self._early is None:
                self._extras.finish(self._end)
        finally:
            self._container.close()
