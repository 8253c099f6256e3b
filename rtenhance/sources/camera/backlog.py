"""Packets that are read but not yet decoded."""

import threading
from collections import deque
from typing import NamedTuple

from rtenhance.media.stream import Packet

# Seconds behind. Every packet is decoded as long as the decoder keeps up. When it does not, it
# jumps to a keyframe that is waiting, and when far behind it waits for one.
_JUMP_AFTER = 0.3
_GIVE_UP_AFTER = 2.0
_MAX_BYTES = 128 << 20
_MAX_PACKETS = 4096


class Arrival(NamedTuple):
    packet: Packet
    is_video: bool
    time: float


class Backlog:
    """Bounded in age and size, so neither delay nor memory grows on an overloaded machine."""

    def __init__(self) -> None:
        self.ended = False
        self._waiting: deque[Arrival] = deque()
        self._bytes = 0
        self._skipped = 0
        self._needs_keyframe = False
        self._changed = threading.Condition()

    def put(self, arrival: Arrival) -> None:
        with self._changed:
            behind = arrival.time - self._waiting[0].time if self._waiting else 0.0
            full = self._bytes > _MAX_BYTES or len(self._waiting) >= _MAX_PACKETS
            keyframe = arrival.is_video and arrival.packet.is_keyframe
            if full or behind > (_JUMP_AFTER if keyframe else _GIVE_UP_AFTER):
                self._skip(keep_sound=keyframe and not full and behind <= _GIVE_UP_AFTER)
            self._needs_keyframe &= not keyframe
            if arrival.is_video and self._needs_keyframe:
                self._skipped += 1
                return
            self._waiting.append(arrival)
            self._bytes += arrival.packet.size
            self._changed.notify()

    def get(self, timeout: float) -> Arrival | None:
        """The next packet; None at the timeout or the end."""
        with self._changed:
            self._changed.wait_for(lambda: self._waiting or self.ended, timeout)
            if not self._waiting:
                return None
            self._bytes -= self._waiting[0].packet.size
            return self._waiting.popleft()

    def end(self) -> None:
        with self._changed:
            self.ended = True
            self._changed.notify()

    def take_skipped(self) -> int:
        """How many frames were skipped since the last call."""
        with self._changed:
            skipped, self._skipped = self._skipped, 0
            return skipped

    def _skip(self, keep_sound: bool) -> None:
        frames = sum(arrival.is_video for arrival in self._waiting)
        self._skipped += frames
        self._needs_keyframe |= bool(frames)
        self._waiting = deque(a for a in self._waiting if keep_sound and not a.is_video)
        self._bytes = sum(arrival.packet.size for arrival in self._waiting)
