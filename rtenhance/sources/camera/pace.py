"""A recording or a playlist comes faster than it plays, so it is spaced out like a camera."""

from collections import deque
from collections.abc import Iterable, Iterator
from time import monotonic

from rtenhance.media.stream import Packet

# Seconds.
_MAX_PAUSE = 2.5  # a longer step between timestamps is a break, unless every frame takes that long
_MAX_CATCHING_UP = 0.25
_MAX_SEGMENT = 15.0
_MAX_HELD = 4096  # packets


def decoding_time(packet: Packet) -> float | None:
    return None if packet.dts is None else float(packet.dts * packet.time_base)


class Pace:
    """`period` is the seconds from frame to frame, for packets with no timestamps."""

    def __init__(self, period: float) -> None:
        self._period = period
        self._stamp: float | None = None
        self._due: float | None = None

    def until(self, packet: Packet | None) -> float:
        """Seconds until this packet is due, or with None, until the last frame has been shown."""
        stamp, now = None if packet is None else decoding_time(packet), monotonic()
        step = -1.0 if stamp is None or self._stamp is None else stamp - self._stamp
        step = step if 0 <= step < max(_MAX_PAUSE, 2 * self._period) else self._period
        self._stamp = stamp
        self._due = now if self._due is None else max(self._due + step, now - _MAX_CATCHING_UP)
        return self._due - now


def interleaved(packets: Iterable[Packet], video_index: int) -> Iterator[Packet]:
    """One track of video and one of sound, in the order in which they play.

    A fragment of MP4 holds all its pictures and then all its sound, which pacing would make late.
    """
    video, sound = deque[Packet](), deque[Packet]()
    offset = 0.0  # of the sound's clock, if it has nothing to do with the video's
    for packet in packets:
        held = video if packet.stream_index == video_index else sound
        held.append(packet)
        while video and sound:
            lead = _seconds_between(video[0], sound[0])
            if abs(lead - offset) > _MAX_SEGMENT:
                offset = lead if abs(lead) > _MAX_SEGMENT else 0.0
            yield (video if lead >= offset else sound).popleft()
        while held and (
            len(held) > _MAX_HELD or abs(_seconds_between(held[0], held[-1])) > _MAX_SEGMENT
        ):
            yield held.popleft()  # the other track has stopped
    yield from video or sound


def _seconds_between(earlier: Packet, later: Packet) -> float:
    start, end = decoding_time(earlier), decoding_time(later)
    return 0.0 if start is None or end is None else end - start
