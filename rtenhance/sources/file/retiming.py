"""A file's packets on one unbroken timeline that starts near zero, with the sound in step."""

from dataclasses import dataclass
from fractions import Fraction
from typing import cast

import av
from av.container import InputContainer
from av.format import Flags

from rtenhance.media.stream import Packet

# Seconds. A first timestamp within this of zero is kept; otherwise times count from it.
_KEPT_START = 0.5
# Seconds. A longer step in the timestamps is a break, and is closed up. Streaming formats restart
# at any number; in the others, a gap is a pause in the recording.
_STEP_BACK, _STREAM_GAP, _FILE_GAP = 0.5, 10, 2 * 3600
_MUXING_SLACK = 1  # seconds by which a muxer may place sound from the pictures that it goes with


@dataclass(frozen=True, slots=True)
class _Last:
    """A track's last packet."""

    start: Fraction
    end: Fraction
    shift: Fraction


class Retimer:
    """The video's clock leads. Sound follows it, unless its own has nothing to do with it."""

    def __init__(self, container: InputContainer, video: av.VideoStream) -> None:
        restarts = container.format.flags & cast(int, Flags.ts_discont.value)
        self._longest_gap = _STREAM_GAP if restarts else _FILE_GAP
        start = Fraction(container.start_time or 0, av.time_base)
        first = start if video.start_time is None else video.start_time * (video.time_base or 0)
        if first - start > self._longest_gap:
            start = Fraction(first)
        self.shift = -start if abs(start) >= _KEPT_START else Fraction(0)  # the video's
        self._first = first + self.shift
        self._video, self._video_is_timed = video.index, video.start_time is not None
        self._last: dict[int, _Last] = {}
        self.breaks = 0
        self.sound_moved = False  # whether some sound had to be placed by where it lies

    def forget(self) -> None:
        """After a seek."""
        self._last.clear()

    def retime(self, packet: Packet) -> bool:
        """False for a packet of sound that has no place."""
        base, index = packet.time_base, packet.stream_index
        last = self._last.get(index)
        shift: Fraction | None = self.shift if last is None else last.shift
        if packet.dts is not None:
            stamp = packet.dts * base
            place = self._video_shift if index == self._video else self._sound_shift
            if (shift := place(stamp, last)) is None:
                return False
            end = stamp + shift + (packet.duration or 0) * base
            self._last[index] = _Last(stamp + shift, end, shift)
        if shift:
            ticks = round(shift / base)
            packet.pts = None if packet.pts is None else packet.pts + ticks
            packet.dts = None if packet.dts is None else packet.dts + ticks
        return True

    def _video_shift(self, stamp: Fraction, last: _Last | None) -> Fraction | None:
        if last is not None:
            time = stamp + self.shift
            # The video may pause while the sound runs on: that is no break.
            latest = max(other.end for other in self._last.values() if other.shift == self.shift)
            if last.start - time > _STEP_BACK or time - latest > self._longest_gap:
                self.breaks += 1
                self.shift += latest - time
        return self.shift

    def _sound_shift(self, stamp: Fraction, last: _Last | None) -> Fraction | None:
        time, video = stamp + self.shift, self._last.get(self._video)
        if last is not None:
            if last.start - _STEP_BACK <= time <= last.end + _MUXING_SLACK:
                return self.shift
            if last.start - _STEP_BACK <= stamp + last.shift <= last.end + self._longest_gap:
                return last.shift  # it is either side of a break from the video, or on its own
        here = self._first if video is None else video.end
        if abs(time - here) <= self._longest_gap and (last is None or time > last.start):
            return self.shift
        if not self._video_is_timed:
            return self.shift if last is None else last.end - stamp
        self.sound_moved |= last is None
        if video is None:
            return None
        runs_on = last is not None and last.end > here - _MUXING_SLACK
        return (last.end if last and runs_on else here) - stamp
