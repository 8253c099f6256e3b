"""The one clock that turns whatever timestamps arrive into times that a muxer accepts."""

from fractions import Fraction

import av

from rtenhance.media.stream import Packet

DEFAULT_RATE = Fraction(30)
TIME_BASE = Fraction(1, 90000)

# Matroska and FLV count in milliseconds: two frames any closer could share a timestamp.
MIN_STEP = Fraction(1, 1000)
# Up to this many late frames in a row, none later than _JITTER seconds, are squeezed in.
# More than that is a new timeline.
_LATE_FRAMES = 3
_JITTER = 1
# Seconds by which a camera's step may outrun the wall clock's: a burst after a stall does.
_AHEAD_OF_WALL = 2


class OutputClock:
    """Strictly rising times. Timestamps that are in order keep their spacing exactly.

    Parameters
    ----------
    rate
        Frames a second to assume until timestamps show otherwise.
    longest_gap
        Seconds. A longer step forward is a break in the timestamps, and is closed up.
        None keeps every gap.
    """

    def __init__(self, rate: Fraction | None = None, longest_gap: float | None = None) -> None:
        self.shift = Fraction(0)  # added to timestamps; sound needs the same to stay in step
        self.step = self._nominal = 1 / (rate or DEFAULT_RATE)
        self._longest_gap = longest_gap
        self._last: Fraction | None = None
        self._wall = 0.0
        self._late = _LATE_FRAMES  # timestamps are not trusted until they have risen
        self._squeezed = False
        self._broken = False

    def break_next(self) -> None:
        """The next timestamp has nothing to do with the last, as after a reconnection."""
        self._broken = True

    def tick(self, time: Fraction | None, now: float | None = None) -> Fraction:
        """The output time of the next frame, whose own timestamp is `time` seconds.

        A live source gives `now`, from a monotonic clock. Its times then start at zero, and a
        break lasts as long as it really did.
        """
        elapsed = None if now is None else Fraction(round((now - self._wall) * 90000), 90000)
        if self._last is not None:
            self._last = self._follow(self._last, time, elapsed)
        elif now is None and time is not None:
            self._last, self._broken = time, False
        else:
            self._last = self._restart(time, Fraction(0))
        self._wall = now or 0.0
        return self._last

    def _follow(self, last: Fraction, time: Fraction | None, elapsed: Fraction | None) -> Fraction:
        expected = last + (self.step if elapsed is None else max(elapsed, MIN_STEP))
        if time is None or self._broken:
            return self._restart(time, expected)
        step = time + self.shift - last
        if step < MIN_STEP:
            self._late += 1
            if self._late > _LATE_FRAMES or step < -_JITTER:
                return self._restart(time, expected)
            self._squeezed = True
            return last + max(min(self.step, self._nominal) / (_LATE_FRAMES + 1), MIN_STEP)
        longest = self._longest_gap if elapsed is None else elapsed + _AHEAD_OF_WALL
        if longest is not None and step > longest:
            return self._restart(time, expected)
        if step <= _JITTER and not self._squeezed:
            self.step = step
        self._late, self._squeezed = 0, False
        return last + step

    def _restart(self, time: Fraction | None, at: Fraction) -> Fraction:
        """Tie `time` to `at`; with no time, the next frame that has one is tied instead."""
        self._broken = time is None
        if time is not None:
            self.shift = at - time
        return at


def time_of(item: av.VideoFrame | av.AudioFrame | Packet) -> Fraction | None:
    """The exact timestamp in seconds, if there is one."""
    return None if item.pts is None or not item.time_base else item.pts * item.time_base


def stamp(frame: av.VideoFrame, time: Fraction, base: Fraction = TIME_BASE) -> av.VideoFrame:
    """Set the frame's timestamp to `time` seconds, counted in `base`."""
    if frame.duration and frame.time_base:
        frame.duration = round(frame.duration * frame.time_base / base)
    frame.time_base = base
    frame.pts = round(time / base)
    return frame


def fine_time_base(base: Fraction | None) -> Fraction:
    """A time base that holds timestamps in `base` exactly, with room between them."""
    if not base or TIME_BASE.denominator % base.denominator == 0 or base.denominator > 200_000:
        return TIME_BASE
    return Fraction(1, base.denominator * -(-10_000 // base.denominator))
