"""The far side: one camera's worker inside a Ray actor. It answers only when asked."""

import os
import threading
from dataclasses import dataclass
from time import monotonic, sleep

from rtenhance.service.contract import Packet, Rendition, Status
from rtenhance.service.settings import CameraSettings, Tuning
from rtenhance.service.worker import LocalWorker

_WAIT_SECONDS = 0.15  # for a packet; so also the longest that an order waits
_STATUS_SECONDS = 0.25
_ORPHANED_SECONDS = 30  # longer than the front waits before it starts another actor
_OUTBOX_BYTES = 16 << 20


@dataclass(frozen=True, slots=True)
class DesiredState:
    """All that the front wants, not what has changed, so that a new actor needs no history."""

    tuning: Tuning
    renditions: frozenset[Rendition]
    keyframes: frozenset[Rendition]


class Outbox:
    """Packets that the front has yet to fetch. After an overflow, it waits for keyframes."""

    def __init__(self) -> None:
        self._packets: list[Packet] = []
        self._bytes = 0
        self._broken: set[Rendition] = set()
        self._changed = threading.Condition()

    def put(self, packet: Packet) -> None:
        with self._changed:
            if self._bytes > _OUTBOX_BYTES:
                self._packets, self._bytes, self._broken = [], 0, set(Rendition)
            if packet.keyframe:
                self._broken.discard(packet.rendition)
            if packet.rendition not in self._broken:
                self._packets.append(packet)
                self._bytes += len(packet.data)
                self._changed.notify()

    def take(self, timeout: float) -> list[Packet]:
        with self._changed:
            self._changed.wait_for(lambda: self._packets, timeout)
            packets, self._packets, self._bytes = self._packets, [], 0
        return packets


class CameraActor:
    def open(self, name: str, settings: CameraSettings) -> None:
        """Not the constructor, whose arguments, with their passwords, Ray's head would store."""
        self._outbox = Outbox()
        self._tuning = settings.tuning
        self._status_due = 0.0
        self._worker = LocalWorker(name, settings, self._outbox.put)
        self._worker.start()
        self._unasked_seconds = 0
        threading.Thread(target=self._exit_when_orphaned, daemon=True).start()

    def exchange(self, desired: DesiredState) -> tuple[list[Packet], Status | None]:
        """Obey, and return as soon as there are packets. The status comes with some answers."""
        self._unasked_seconds = 0
        if desired.tuning != self._tuning:
            self._tuning = desired.tuning
            self._worker.tune(desired.tuning)
        self._worker.want(desired.renditions)
        for rendition in desired.keyframes:
            self._worker.request_keyframe(rendition)
        packets = self._outbox.take(_WAIT_SECONDS)
        if monotonic() < self._status_due:
            return packets, None
        self._status_due = monotonic() + _STATUS_SECONDS
        return packets, self._worker.status()

    def snapshot(self, original: bool) -> bytes | None:
        return self._worker.snapshot(original)

    def stop(self) -> None:
        self._worker.stop()

    def _exit_when_orphaned(self) -> None:
        """An actor can outlive its node's Ray, and would hold the camera against its successor."""
        while self._unasked_seconds < _ORPHANED_SECONDS:
            sleep(1)
            self._unasked_seconds += 1
        os._exit(1)
