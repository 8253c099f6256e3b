"""Reading one track of sound."""

from fractions import Fraction

import av

from rtenhance.media.clock import time_of
from rtenhance.media.stream import Packet, Sound, SoundTrack
from rtenhance.sources import hikvision

# Seconds.
_CHECKED = 4.0
_PAUSE = 0.25  # between packets, beyond three times their length
# Samples may be this much too few or too many: packets get lost, and clocks drift.
_SLOWEST, _FASTEST = 0.7, 1.4


def sound_decoder(stream: av.AudioStream) -> av.AudioCodecContext | None:
    """None if its codec is unknown."""
    return None if stream.codec_context is None else hikvision.true_decoder(stream)


class SoundReader:
    """Decodes a track's packets, and drops those that are damaged.

    With a `template`, outputs may copy the packets; its container must then outlive them.
    """

    def __init__(
        self, decoder: av.AudioCodecContext, track: int = 0, template: av.AudioStream | None = None
    ) -> None:
        self._decoder = decoder
        self._number = track
        self._next: Fraction | None = None
        self.damaged = self.damaged_in_a_row = 0
        self.track = SoundTrack(decoder.sample_rate, decoder.channels, template)

    def read(self, packet: Packet, shift: Fraction = Fraction(0)) -> Sound | None:
        """The sound of `packet`, `shift` seconds later than its timestamp says."""
        if not packet.size:
            return None
        try:
            samples = self._decoder.decode(packet)
        except av.FFmpegError:
            self.damaged += 1
            self.damaged_in_a_row += 1
            return None
        self.damaged_in_a_row = 0
        stamped = time_of(packet)
        time = self._next if stamped is None else stamped + shift
        if time is None:
            return None
        self._next = time + sum(Fraction(frame.samples, frame.sample_rate) for frame in samples)
        copyable = None if self.track.template is None else packet
        return Sound(float(time), tuple(samples), copyable, self._number)


class SpeedCheck:
    """Notices sound whose samples do not fill its time: its rate or its codec is misdeclared."""

    def __init__(self) -> None:
        self.fault: str | None = None
        self._last: tuple[float, float] | None = None  # a packet's start and length
        self._elapsed = self._filled = 0.0
        self._was_wrong = False

    def add(self, sound: Sound) -> None:
        length = sum(frame.samples / frame.sample_rate for frame in sound.frames)
        last, self._last = self._last, (sound.time, length)
        if last is None or not 0 <= sound.time - last[0] < 3 * last[1] + _PAUSE:
            return
        self._elapsed += sound.time - last[0]
        self._filled += last[1]
        if max(self._elapsed, self._filled) >= _CHECKED:
            self.judge()
            self._elapsed = self._filled = 0.0

    def judge(self, final: bool = False) -> None:
        """One wrong stretch may be a burst, unless no more will come."""
        if max(self._elapsed, self._filled) < _CHECKED / 4:
            return
        wrong = not _SLOWEST * self._elapsed < self._filled < _FASTEST * self._elapsed
        if wrong and (final or self._was_wrong):
            self.fault = (
                "its sound is not at the rate or in the codec that it declares, and is distorted"
            )
        self._was_wrong = wrong
