"""A viewer that writes to disk, on a thread of its own, so that no disk can hold up a stream."""

import logging
import threading
import time

from rtenhance.service.broadcast import TooManyViewers, Viewer
from rtenhance.service.camera import Camera
from rtenhance.service.contract import CLOCK_RATE, Packet, Rendition
from rtenhance.service.recording.archive import Archive
from rtenhance.service.recording.catalogue import Catalogue
from rtenhance.service.recording.segment import Segment

log = logging.getLogger(__name__)

_BACKLOG_SECONDS = 15.0  # a disk may stall this long, as one that spins up does, and lose nothing
_PRUNE_SECONDS = 30.0
_STOP_SECONDS = 5.0
_MIN_SEGMENTS = 10  # within the size limit, so that deleting one never takes most of the past
_PROOF_TICKS = 0.8 * CLOCK_RATE  # after a failure, pictures have reached the disk by then


class Recorder:
    def __init__(self, camera: Camera) -> None:
        assert camera.settings.record is not None
        self._camera = camera
        self._archive = Archive(camera.name, camera.settings.record)
        self.catalogue = Catalogue(self._archive)
        self._segment_ticks = camera.settings.record.segment_seconds * CLOCK_RATE
        self._segment: Segment | None = None
        self._previous: Segment | None = None  # open until its sound, which may lag, is all in
        self._viewer: Viewer | None = None
        self._problems: dict[str, str] = {}  # by what we cannot do
        self._prune_due = 0.0
        self._stopping = threading.Event()
        self._thread = threading.Thread(target=self._run, name=f"record {camera.name}", daemon=True)

    @property
    def problem(self) -> str | None:
        """Why recording or retention fails, while it does."""
        return "; ".join(self._problems.copy().values()) or None

    def start(self) -> None:
        self._thread.start()

    def stop(self) -> None:
        self._stopping.set()
        if self._viewer is not None:
            self._viewer.close()
        if self._thread.is_alive():
            self._thread.join(_STOP_SECONDS)

    def _run(self) -> None:
        self._viewer = self._subscribe_once_live()
        if self._viewer is None:
            return
        with self._viewer as viewer:
            while (packets := viewer.take(1.0)) or not (viewer.closed or self._stopping.is_set()):
                for packet in packets:
                    try:
                        self._write(packet, behind=(packets[-1].pts - packet.pts) / CLOCK_RATE)
                    except Exception as error:  # of any kind: none may end recording unseen
                        self._report("record to", error)
                        self._close_segments()  # and try again at the next keyframe
                self._prune_if_due()
        self._close_segments()

    def _subscribe_once_live(self) -> Viewer | None:
        """A camera that has never shown a picture has nothing to record but its placeholder."""
        while not self._stopping.is_set():
            if self._camera.worker.status().state == "live":
                try:
                    return self._camera.broadcast.subscribe(
                        Rendition.VIDEO, "recording", _BACKLOG_SECONDS
                    )
                except TooManyViewers as error:
                    self._report("record to", error)
            self._prune_if_due()
            self._stopping.wait(0.1)
        return None

    def _write(self, packet: Packet, behind: float) -> None:
        if packet.keyframe and self._ends_segment(packet):
            self._close_previous()
            path = self._archive.create(time.time() - behind)
            self._previous, self._segment = self._segment, Segment(path, packet)
            self._prune_due = 0.0
        if self._segment is None:
            return
        age = packet.pts - self._segment.start
        if packet.is_sound and age < 0 and self._previous is not None:
            if packet.stream_format == self._previous.stream_format:
                self._previous.write(packet)
            return
        self._segment.write(packet)
        if packet.is_sound or packet.stream_format.sound is None or age > CLOCK_RATE:
            self._close_previous()
        if not packet.is_sound and self._segment.size() and age >= _PROOF_TICKS:
            self._clear("record to")

    def _ends_segment(self, keyframe: Packet) -> bool:
        return (
            self._segment is None
            or keyframe.stream_format != self._segment.stream_format
            or not 0 < keyframe.pts - self._segment.start < self._segment_ticks
            or self._segment.size() >= self._archive.max_bytes / _MIN_SEGMENTS
        )

    def _close_previous(self) -> None:
        if self._previous is not None:
            self._previous.close()
            self._previous = None

    def _close_segments(self) -> None:
        for segment in (self._previous, self._segment):
            if segment is not None:
                segment.close()
        self._previous = self._segment = None

    def _prune_if_due(self) -> None:
        if time.monotonic() < self._prune_due:
            return
        self._prune_due = time.monotonic() + _PRUNE_SECONDS
        try:
            self._archive.prune({s.path for s in (self._previous, self._segment) if s})
            self._clear("delete old recordings in")
        except OSError as error:
            self._report("delete old recordings in", error)

    def _report(self, job: str, error: Exception) -> None:
        cause = getattr(error, "strerror", None) or error
        problem = f"cannot {job} {self._archive.folder}: {cause}"
        if self._problems.get(job) != problem:
            log.warning("%s: %s; streaming goes on", self._camera.name, problem)
        self._problems[job] = problem

    def _clear(self, job: str) -> None:
        if self._problems.pop(job, None):
            log.info("%s: can %s %s again", self._camera.name, job, self._archive.folder)
