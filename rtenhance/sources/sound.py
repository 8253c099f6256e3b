"""Reading one track of sound."""

from fractions import Fraction

import av

from rtenhance.media.clock import time_of
from rtenhance.media.stream import Packet, Sound, SoundTrack


class SoundReader:
    """Decodes a track's packets, and drops those that are damaged.

    `copyable` lets outputs copy the packets; the stream's container must then outlive them.
    """

    def __init__(self, stream: av.AudioStream, track: int = 0, copyable: bool = False) -> None:
        self._decoder = stream.codec_context
        self._number = track
        self._copyable = copyable
        self._next: Fraction | None = None
        self.damaged = 0
        self.track = SoundTrack(
            self._decoder.sample_rate, self._decoder.channels, stream if copyable else None
        )

    def read(self, packet: Packet, shift: Fraction = Fraction(0)) -> Sound | None:
        """The sound of `packet`, `shift` seconds later than its timestamp says."""
        if not packet.size:
            return None
        try:
            samples = self._decoder.decode(packet)
        except av.FFmpegError:
            self.damaged += 1
            return None
        stamped = time_of(packet)
        time = self._next if stamped is None else stamped + shift
        if time is None:
            return None
        self._next = time + sum(Fraction(frame.samples, frame.sample_rate) for frame in samples)
        return Sound(float(time), tuple(samples), packet if self._copyable else None, self._number)
