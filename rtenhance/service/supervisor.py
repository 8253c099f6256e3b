"""Start and stop every camera and its recorder, and say how each is doing."""

from collections.abc import Callable, Iterable
from dataclasses import asdict, replace
from threading import Thread
from typing import Any, Literal

from pydantic import BaseModel, Field

from rtenhance.service.camera import Camera
from rtenhance.service.contract import State, WorkerFactory
from rtenhance.service.recording import Recorder
from rtenhance.service.settings import Settings


class Report(BaseModel):
    """One camera's settings and state. It never holds the source, which may hold a password."""

    name: str
    state: State
    problem: str | None = Field(description="Why it is down, or what else is failing")
    enhance: bool
    method: str
    strength: float
    parameters: dict[str, Any]
    compiling: bool = Field(description="The method is not ready, and the picture is not yet its")
    backend: str | None
    width: int | None
    height: int | None
    has_sound: bool
    fps: float
    delay: float = Field(description="Seconds from a frame's arrival until it is encoded")
    brightness_in: float | None = Field(description="Mean luma, from 0 to 1")
    brightness_out: float | None
    frames_in: int
    frames_out: int
    frames_dropped: int
    reconnects: int
    stage_seconds: dict[str, float] = Field(description="Total time in each stage")
    viewers: int
    recording: Literal["off", "on", "failing"]


class Supervisor:
    def __init__(self, settings: Settings, make_worker: WorkerFactory) -> None:
        self.cameras = {
            name: Camera(name, camera, make_worker) for name, camera in settings.cameras.items()
        }
        self._recorders = {
            name: Recorder(camera)
            for name, camera in self.cameras.items()
            if camera.settings.record
        }

    def start(self) -> None:
        for camera in self.cameras.values():
            camera.worker.start()
        for recorder in self._recorders.values():
            recorder.start()

    def stop(self) -> None:
        _in_parallel(recorder.stop for recorder in self._recorders.values())
        for camera in self.cameras.values():
            camera.broadcast.close()
        _in_parallel(camera.worker.stop for camera in self.cameras.values())

    def report(self, camera: Camera) -> Report:
        status, recorder = camera.worker.status(), self._recorders.get(camera.name)
        failure = recorder.problem if recorder else None
        viewers = camera.broadcast.counts()
        problem = "; ".join(filter(None, (status.problem, failure))) or None
        return Report(
            **asdict(replace(status, problem=problem)),
            **dict(camera.tuning),
            name=camera.name,
            viewers=viewers.total() - viewers["recording"] - viewers["sound"],
            recording="off" if recorder is None else "failing" if failure else "on",
        )


def _in_parallel(calls: Iterable[Callable[[], None]]) -> None:
    """Each may wait a moment, and the waits must not add up."""
    threads = [Thread(target=call, name="stop", daemon=True) for call in calls]
    for thread in threads:
        thread.start()
    for thread in threads:
        thread.join()
