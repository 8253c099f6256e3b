"""An idle camera's packets are kept and not decoded, so that it can catch up when it is wanted."""

import math
from collections import deque
from collections.abc import Iterator
from time import monotonic

from rtenhance.media.stream import Role, Sound, SourceFrame, Undecoded
from rtenhance.sources.base import MAX_HISTORY, SAMPLE_SECONDS, Demand
from rtenhance.sources.camera.backlog import Arrival, Backlog
from rtenhance.sources.camera.decoding import Decoding

# Seconds that decoding may take when the camera is next wanted: for the history, and again for
# getting there from a keyframe. What would take longer is decoded as it comes.
_DECODING_BUDGET = 0.35
# With keyframes further apart than this many seconds, the samples come from decoding as well.
_MAX_LEAD_IN = 8.0
_MAX_BYTES = 64 << 20  # a webcam's raw frames
_MAX_CHASE = 2.0  # seconds of catching up, after which new packets wait their turn


class _Kept:
    """Video packets, in groups of pictures. Only the first group may lack its keyframe."""

    def __init__(self) -> None:
        self.groups: deque[deque[Arrival]] = deque()
        self.count = self.size = 0

    @property
    def oldest(self) -> Arrival:
        return self.groups[0][0]

    @property
    def newest(self) -> Arrival:
        return self.groups[-1][-1]

    def add(self, arrival: Arrival) -> None:
        if arrival.packet.is_keyframe or not self.groups:
            self.groups.append(deque())
        self.groups[-1].append(arrival)
        self.count, self.size = self.count + 1, self.size + arrival.packet.size

    def pop(self) -> Arrival:
        arrival = self.groups[0].popleft()
        if not self.groups[0]:
            self.groups.popleft()
        self.count, self.size = self.count - 1, self.size - arrival.packet.size
        return arrival

    def trim(self, since: float) -> bool:
        """Drop the groups that no frame from `since` on needs. Returns whether there were any."""
        before = self.count
        while len(self.groups) > 1 and (self.groups[1][0].time <= since or self.size > _MAX_BYTES):
            for _ in range(len(self.groups[0])):
                self.pop()
        return self.count < before


class Idler:
    """Decides which of one connection's packets are decoded, and when."""

    def __init__(self, decoding: Decoding, backlog: Backlog, demand: Demand) -> None:
        self._decoding = decoding
        self._backlog = backlog
        self._demand = demand
        self._kept = _Kept()
        self._in_sequence = False  # whether the decoder's state is needed for the oldest packet
        self._sampled = -math.inf  # when the newest picture that was given out arrived

    def items(self, arrival: Arrival | None) -> Iterator[SourceFrame | Sound | Undecoded]:
        """Call it with each packet, and with None when none has come for a moment."""
        if self._demand.idle:
            if arrival is not None and arrival.is_video:
                yield self._keep(arrival)
                yield from self._tend()
        elif self._kept.count:
            if arrival is not None and arrival.is_video:
                yield self._keep(arrival)
            yield from self._catch_up()
        elif arrival is not None:
            self._in_sequence, self._sampled = True, arrival.time
            yield from self._decoding.items(arrival)

    def _keep(self, arrival: Arrival) -> Undecoded:
        self._kept.add(arrival)
        return Undecoded(self._decoding.timeline.time_at(arrival.time), arrival.time)

    def _trim(self, seconds: float) -> float:
        """Keep that much history, and return when it begins."""
        since = self._kept.newest.time - seconds
        if self._kept.trim(since):
            self._in_sequence = False
        return since

    def _decode_oldest(self, role: Role) -> list[SourceFrame]:
        if not self._in_sequence:
            self._decoding.forget()
        self._in_sequence = True
        return self._decoding.source_frames(self._kept.pop(), role)

    def _tend(self) -> Iterator[SourceFrame]:
        """Drop or decode the oldest packets, and give a sample if one is due."""
        kept = self._kept
        span = max(kept.newest.time - kept.oldest.time, 1.0)
        load = self._decoding.frame_seconds * kept.count / span
        affordable = _DECODING_BUDGET / load if load else math.inf
        since = self._trim(min(MAX_HISTORY, affordable))
        while kept.oldest.time < since - min(affordable, _MAX_LEAD_IN):
            due = self._is_due(kept.oldest)
            frames = self._decode_oldest(Role.SAMPLE if due else Role.HISTORY)
            yield from frames if due else ()
        keyframe = kept.groups[-1][0]
        # Decoding it out of turn costs the decoder its state.
        if kept.oldest.packet.is_keyframe and self._is_due(keyframe):
            self._in_sequence = False
            yield from self._decoding.sample(keyframe)

    def _is_due(self, arrival: Arrival) -> bool:
        # The slack is for keyframes that come at just that interval.
        due = arrival.time - self._sampled > 0.9 * SAMPLE_SECONDS
        if due:
            self._sampled = arrival.time
        return due

    def _catch_up(self) -> Iterator[SourceFrame | Undecoded]:
        since, deadline = self._trim(self._demand.history), monotonic() + _MAX_CHASE
        while self._kept.count:
            while monotonic() < deadline and (arrival := self._backlog.get(0)):
                if arrival.is_video:
                    yield self._keep(arrival)
            self._sampled = self._kept.oldest.time
            last = self._kept.count == 1
            frames = self._decode_oldest(Role.CAUGHT_UP if last else Role.HISTORY)
            yield from frames if self._sampled >= since else ()
