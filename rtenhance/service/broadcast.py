"""Hand one camera's packets to its viewers. A slow viewer loses only from its own queue."""

import asyncio
import contextlib
import logging
import threading
from collections import Counter, deque
from collections.abc import Callable
from typing import Self

from rtenhance.errors import RtenhanceError
from rtenhance.service.contract import CLOCK_RATE, Packet, Rendition

log = logging.getLogger(__name__)

MAX_VIEWERS = 200  # of one camera
_BACKLOG_SECONDS = 2.0
_BACKLOG_BYTES_A_SECOND = 8 << 20


class TooManyViewers(RtenhanceError):
    """A camera already has `MAX_VIEWERS`."""


class Viewer:
    """A bounded queue of one rendition. It starts at a keyframe, and again after an overflow.

    Read it from a thread with `take`, or from asyncio with `await next()`. Close it when done.
    """

    def __init__(
        self, broadcast: "Broadcast", rendition: Rendition, kind: str, seconds: float
    ) -> None:
        self.rendition = rendition
        self.kind = kind
        self.closed = False
        self._broadcast = broadcast
        self._seconds = seconds
        self._packets: deque[Packet] = deque()
        self._bytes = 0
        self._in_step = False
        self._overflowed = False
        self._changed = threading.Condition()
        self._wake: Callable[[], object] | None = None

    def take(self, timeout: float | None = None) -> list[Packet]:
        """All waiting packets. It is empty only after `timeout` seconds, or once closed."""
        with self._changed:
            resume, self._overflowed = self._overflowed, False
        if resume:  # only now, or a stalled viewer would cost everyone a keyframe each overflow
            self._broadcast.request_keyframe(self.rendition)
        with self._changed:
            self._changed.wait_for(lambda: self._packets or self.closed, timeout)
            packets = list(self._packets)
            self._empty()
        return packets

    async def next(self) -> list[Packet]:
        """All waiting packets. It is empty only once closed. Cancelling it loses nothing."""
        loop, ready = asyncio.get_running_loop(), asyncio.Event()
        while True:
            ready.clear()
            self._wake = lambda: loop.call_soon_threadsafe(ready.set)
            closed = self.closed
            if (packets := self.take(0)) or closed:
                self._wake = None
                return packets
            await ready.wait()

    def close(self) -> None:
        with self._changed:
            self.closed = True
            self._notify()
        self._broadcast.forget(self)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def offer(self, packet: Packet) -> int:
        """Queue `packet` if the viewer can use it. Returns how many packets that made it lose."""
        with self._changed:
            lost = 0
            if (
                self._packets and self.rendition.is_jpeg
            ):  # each stands alone: only the newest matters
                self._empty()
            elif self._packets and self._would_overflow(packet):
                lost = len(self._packets)
                self._empty()
                self._in_step, self._overflowed = False, True
            if self._overflowed:
                self._notify()
                return lost
            self._in_step |= packet.keyframe
            if self._in_step:
                self._packets.append(packet)
                self._bytes += len(packet.data)
                self._notify()
            return lost

    def _would_overflow(self, packet: Packet) -> bool:
        if self._bytes > self._seconds * _BACKLOG_BYTES_A_SECOND:
            return True
        # A few pictures far apart are a gap in the camera's stream, not a slow viewer.
        behind = (packet.pts - self._packets[0].pts) / CLOCK_RATE
        return behind > self._seconds and sum(not each.is_sound for each in self._packets) > 8

    def _empty(self) -> None:
        self._packets.clear()
        self._bytes = 0

    def _notify(self) -> None:
        self._changed.notify_all()
        wake, self._wake = self._wake, None
        if wake is not None:
            with contextlib.suppress(RuntimeError):  # its event loop has ended
                wake()


class Broadcast:
    """The viewers of one camera. It tells the worker which renditions have any."""

    def __init__(
        self,
        name: str,
        want: Callable[[frozenset[Rendition]], None],
        request_keyframe: Callable[[Rendition], None],
    ) -> None:
        self.request_keyframe = request_keyframe
        self.packets_lost = 0
        self._name = name
        self._want = want
        self._viewers: tuple[Viewer, ...] = ()  # replaced whole, so `deliver` needs no lock
        self._closed = False
        self._lock = threading.Lock()

    def subscribe(
        self, rendition: Rendition, kind: str, seconds: float = _BACKLOG_SECONDS
    ) -> Viewer:
        """A new viewer that may fall `seconds` behind. `kind` is its label in the metrics."""
        viewer = Viewer(self, rendition, kind, seconds)
        with self._lock:
            if self._closed:
                viewer.closed = True
                return viewer
            if len(self._viewers) >= MAX_VIEWERS:
                raise TooManyViewers(f"camera {self._name} already has {MAX_VIEWERS} viewers")
            self._replace((*self._viewers, viewer))
        self.request_keyframe(rendition)
        return viewer

    def forget(self, viewer: Viewer) -> None:
        with self._lock:
            self._replace(tuple(other for other in self._viewers if other is not viewer))

    def deliver(self, packet: Packet) -> None:
        for viewer in self._viewers:
            if viewer.rendition is packet.rendition and (lost := viewer.offer(packet)):
                self.packets_lost += lost
                log.warning(
                    "%s: a %s viewer is too slow, and loses frames", self._name, viewer.kind
                )

    def counts(self) -> Counter[str]:
        """How many viewers there are of each kind."""
        return Counter(viewer.kind for viewer in self._viewers)

    def close(self) -> None:
        with self._lock:
            self._closed = True
        for viewer in self._viewers:
            viewer.close()

    def _replace(self, viewers: tuple[Viewer, ...]) -> None:
        before = {viewer.rendition for viewer in self._viewers}
        self._viewers = viewers
        if (renditions := frozenset(viewer.rendition for viewer in viewers)) != before:
            self._want(renditions)
