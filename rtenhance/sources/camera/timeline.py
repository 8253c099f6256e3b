"""A camera's timestamps, tied to the wall clock.

Timestamps give frames an even spacing that arrival times lack. But they go missing, repeat, wrap,
restart, drift, or count at another rate than the frames come, so the wall clock has the last word.
"""

import math

MIN_STEP = 0.001  # seconds: Matroska and FLV count in milliseconds

# Seconds. A new connection starts with a burst of cached frames: none of them may lead the wall
# clock. Afterwards frames may lead it a little, which leaves their spacing free of jitter.
_SETTLING = 0.5
_MAX_AHEAD = 0.1
# A lag is closed only once every frame of a whole window shows it: a burst after a stall does not.
_WINDOW = 1.0
_MAX_BEHIND = 0.25
# Sound further than this from its arrival has a clock of its own.
_SOUND_AHEAD, _SOUND_BEHIND = 1.0, 4.0
# RTP sends each track as it is made, with a clock that may start anywhere, so there the arrival is
# the better witness. Once distrusted, the timestamps must come closer, lest the two take turns.
_RTP_ASTRAY, _RTP_BACK = 0.25, 0.1


class Timeline:
    """Times that start at zero and rise strictly, across any number of connections."""

    def __init__(self, origin: float | None = None) -> None:
        self._origin = origin
        self._last = -math.inf
        self._sound: Timeline | None = None
        self.restart()

    def restart(self) -> None:
        """The timestamps to come have nothing to do with those before."""
        self._offset: float | None = None
        self._stamp = -math.inf
        self._started: float | None = None
        self._window: float | None = None
        self._lag = math.inf
        self._sound = None
        self._sound_astray = False
        self._step = 0.0

    def place(self, stamp: float | None, arrived: float) -> float:
        """The time of a frame stamped `stamp` that arrived at `arrived` on the monotonic clock."""
        if self._origin is None:
            self._origin = arrived
        time = wall = arrived - self._origin
        if self._started is None:
            self._started = wall
        if stamp is not None and self._offset is not None and stamp > self._stamp:
            self._step = min(stamp - self._stamp, _WINDOW)
            lead = _MAX_AHEAD if wall - self._started > _SETTLING else 0.0
            time = min(stamp + self._offset, wall + lead)
            time += self._persistent_lag(wall, wall - time)
        self._last = max(time, self._last + MIN_STEP)
        if stamp is not None:
            self._stamp, self._offset = stamp, time - stamp
        return self._last

    def time_at(self, arrived: float) -> float:
        """The time by the wall clock alone, for a frame that no output gets."""
        return 0.0 if self._origin is None else arrived - self._origin

    def place_sound(self, stamp: float, arrived: float, muxed: bool = True) -> float | None:
        """The time of a packet of sound, in step with the frames; None before the first frame.

        A `muxed` stream carries its sound in one container with the video.
        """
        if self._origin is None or self._started is None:
            return None
        self._sound = self._sound or Timeline(self._origin)
        by_arrival = self._sound.place(stamp, arrived)
        if self._offset is None:
            return by_arrival
        time = stamp + self._offset
        if muxed:
            in_step = -_SOUND_BEHIND < time - (arrived - self._origin) < _SOUND_AHEAD
        else:  # parsing and reordering make a picture up to two frames later than its sound
            slack = _RTP_BACK if self._sound_astray else _RTP_ASTRAY
            in_step = -slack < time - by_arrival < slack + 2 * self._step
        self._sound_astray = not in_step
        if not in_step:
            return by_arrival
        return time if time >= self._started else None

    def _persistent_lag(self, wall: float, lag: float) -> float:
        if self._window is None:
            self._window, self._lag = wall, lag
        self._lag = min(self._lag, lag)
        if wall - self._window < _WINDOW:
            return 0.0
        self._window = None
        return self._lag if self._lag > _MAX_BEHIND else 0.0
