"""A camera's sound as AAC packets, with no container."""

import io

import av

from rtenhance.media.stream import Sound, SoundTrack
from rtenhance.service import contract
from rtenhance.sinks.encoding.sound import sound_writer


class SoundEncoder:
    def __init__(self, track: SoundTrack) -> None:
        self._container = av.open(io.BytesIO(), "w", format="mp4")  # never written to
        self._writer = sound_writer(self._container, track)
        context = self._writer.stream.codec_context
        context.open()
        self.format = contract.Sound(context.rate, context.channels, context.extradata or b"")

    def encode(self, time: float, frames: tuple[av.AudioFrame, ...]) -> list[tuple[float, bytes]]:
        """Packets with their times. Any gap before `time` is filled with silence."""
        packets = self._writer.packets(Sound(time, frames))
        return [((packet.pts or 0) / self.format.rate, bytes(packet)) for packet in packets]
