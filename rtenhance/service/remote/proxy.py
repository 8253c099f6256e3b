"""The near side: a `Worker` that keeps a camera's actor alive, and relays to and from it."""

import contextlib
import logging
import threading
from collections.abc import Callable
from dataclasses import replace
from time import monotonic
from typing import Any

import ray
from ray.exceptions import GetTimeoutError, RayActorError, RayError

from rtenhance.service.contract import Deliver, Rendition, Status
from rtenhance.service.remote.actor import DesiredState
from rtenhance.service.remote.splice import Splice
from rtenhance.service.settings import CameraSettings, Tuning
from rtenhance.service.worker.outputs import explain

log = logging.getLogger(__name__)

_TICK_SECONDS = 0.2
_QUIET_SECONDS = 2.0  # with no answer, viewers get the placeholder
_DEAD_SECONDS = 20.0  # and the actor is replaced: its process or its machine has frozen
_START_SECONDS = 5.0  # viewers wait this long to meet the camera's own size and sound
_QUEUED_SECONDS = 20.0
_RETRY_SECONDS = 10.0  # between actors that fail before they have answered
_CALL_SECONDS = 3.0


class _Stopping(Exception):
    pass


class RemoteWorker:
    def __init__(
        self, name: str, settings: CameraSettings, deliver: Deliver, make_actor: Callable[[], Any]
    ) -> None:
        self._name = name
        self._settings = settings
        self._make_actor = make_actor
        self._splice = Splice(name, deliver, settings.encoding)
        self._actor: Any = None
        self._status = Status()
        self._last_reported: str | None = None  # the problem last logged
        self._relaying = False  # the actor's packets, and not our own placeholder
        self._stop_deadline = 0.0
        self._tuning = settings.tuning
        self._renditions: frozenset[Rendition] = frozenset()
        self._keyframes: set[Rendition] = set()
        self._ordering = threading.Lock()
        self._snapping = threading.Lock()
        self._stopping = threading.Event()
        self._thread = threading.Thread(target=self._run, name=f"relay {name}", daemon=True)

    def start(self) -> None:
        self._stop_deadline = monotonic() + _START_SECONDS
        self._thread.start()

    def stop(self) -> None:
        self._stopping.set()
        if self._thread.is_alive():
            self._thread.join(2 * _CALL_SECONDS)

    def status(self) -> Status:
        return self._status

    def tune(self, tuning: Tuning) -> None:
        self._tuning = tuning

    def want(self, renditions: frozenset[Rendition]) -> None:
        self._renditions = renditions

    def request_keyframe(self, rendition: Rendition) -> None:
        with self._ordering:
            self._keyframes.add(rendition)

    def snapshot(self, original: bool) -> bytes | None:
        with self._snapping, contextlib.suppress(RayError):  # one at a time leaves video a thread
            if (actor := self._actor) is not None and self._status.state == "live":
                jpeg: bytes | None = ray.get(actor.snapshot.remote(original), timeout=_CALL_SECONDS)
                return jpeg
        return None

    def _run(self) -> None:
        with contextlib.suppress(_Stopping):
            while True:
                began = monotonic()
                try:
                    self._run_actor()
                except (RayError, TimeoutError) as error:
                    self._fail(_cause(error))
                while monotonic() < began + _RETRY_SECONDS and self._actor is None:
                    self._stopping.wait(_TICK_SECONDS)
                    self._tick()
                self._actor = None

    def _run_actor(self) -> None:
        actor = self._make_actor()
        try:
            settings = self._settings.model_copy(update=dict(self._tuning))
            self._await(actor.open.remote(self._name, settings), self._while_starting)
            self._actor = actor
            while True:
                self._exchange()
        except _Stopping:
            if self._actor is not None:
                with contextlib.suppress(RayError):  # lets it hang up on the camera politely
                    ray.get(actor.stop.remote(), timeout=_CALL_SECONDS)
            raise
        finally:
            ray.kill(actor)

    def _exchange(self) -> None:
        renditions = self._renditions if self._relaying else frozenset()
        keyframes = self._take_keyframes() if self._relaying else frozenset()
        call = self._actor.exchange.remote(DesiredState(self._tuning, renditions, keyframes))
        packets, status = self._await(call, self._while_silent)
        for packet in packets if self._relaying else ():
            self._splice.forward(packet)
        if status is not None:
            self._splice.learn(status)
            self._note(status)
            if status.width:  # from now on, the actor's own placeholder has the right size
                self._relay(True)

    def _await(self, call: Any, meanwhile: Callable[[float], None]) -> Any:
        asked = monotonic()
        while True:
            self._tick()
            try:
                return ray.get(call, timeout=_TICK_SECONDS)
            except GetTimeoutError:
                meanwhile(monotonic() - asked)

    def _while_starting(self, seconds: float) -> None:
        if seconds > _QUEUED_SECONDS:
            self._fail("waiting for a node of the cluster to have room for it")

    def _while_silent(self, seconds: float) -> None:
        if seconds > _DEAD_SECONDS:
            raise TimeoutError
        if seconds > _QUIET_SECONDS:
            self._fail("its worker on the cluster does not answer")

    def _tick(self) -> None:
        if self._stopping.is_set():
            raise _Stopping
        connecting = self._status.state == "connecting"
        if not (self._relaying or (connecting and monotonic() < self._stop_deadline)):
            self._splice.request_keyframes(self._take_keyframes())
            message = "Connecting to the camera" if connecting else "Camera offline"
            self._splice.send_placeholder(message, self._renditions)

    def _take_keyframes(self) -> frozenset[Rendition]:
        with self._ordering:
            asked, self._keyframes = frozenset(self._keyframes), set()
        return asked

    def _relay(self, relaying: bool) -> None:
        if relaying != self._relaying:
            self._relaying = relaying
            self._splice.cut()
            for rendition in Rendition:
                self.request_keyframe(rendition)

    def _fail(self, problem: str) -> None:
        self._relay(False)
        self._note(replace(self._status, state="down", problem=problem, fps=0.0, delay=0.0))

    def _note(self, status: Status) -> None:
        """The actor's own log stays on its machine."""
        before, self._status = self._status, status
        if status.state == "live" != before.state:
            log.info("%s: live", self._name)
            self._last_reported = None
        if status.problem and status.problem != self._last_reported:
            log.warning("%s: %s", self._name, status.problem)
            self._last_reported = status.problem


def _cause(error: Exception) -> str:
    if isinstance(error, RayActorError | TimeoutError):
        return "its worker on the cluster has died; starting another"
    return "its worker on the cluster failed: " + explain(getattr(error, "cause", error))
