"""Start, replace and stop every camera and its recorder, and say how each is doing."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import asdict, replace
from threading import Lock, Thread
from typing import Any, Literal

from pydantic import BaseModel, Field

from rtenhance.errors import RtenhanceError
from rtenhance.service.camera import Camera
from rtenhance.service.contract import State, WorkerFactory
from rtenhance.service.recording import Recorder
from rtenhance.service.recording.catalogue import Catalogue
from rtenhance.service.settings import CameraSettings, Settings, Tuning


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
    """Any thread may read `cameras`, by name, and `listed`. One at a time may change them."""

    def __init__(self, settings: Settings, workers_for: Callable[[int], WorkerFactory]) -> None:
        self.cameras: dict[str, Camera] = {}
        self.listed: tuple[Camera, ...] = ()
        self._workers_for = workers_for  # given how many cameras share the machine
        self._recorders: dict[Camera, Recorder] = {}
        self._running = False
        self._stopped = False
        self._lock = Lock()
        self.change_to(settings.cameras)

    def start(self) -> None:
        with self._lock:
            self._running = True
            self._start(self.listed)

    def stop(self) -> None:
        with self._lock:
            self._stopped = True
            self._stop(self.listed)

    def settings(self) -> dict[str, CameraSettings]:
        """Each camera's, as it is tuned now."""
        return {camera.name: _tuned(camera.settings, camera.tuning) for camera in self.listed}

    def remember(self, saved: Mapping[str, CameraSettings]) -> None:
        for camera in self.listed:
            camera.settings = saved[camera.name]

    def change_to(self, wanted: Mapping[str, CameraSettings]) -> None:
        """Restart only the cameras that tuning cannot change. If one is refused, none changes."""
        with self._lock:
            if self._stopped:
                raise RtenhanceError("the service is stopping")
            present, cameras, recorders = self.settings(), dict(self.cameras), {}
            make_worker = self._workers_for(len(wanted))
            for name, settings in wanted.items():
                if name not in present or _tuned(present[name], settings.tuning) != settings:
                    camera = cameras[name] = Camera(name, settings, make_worker)
                    if settings.record:
                        recorders[camera] = Recorder(camera)

            before, self.listed = self.listed, tuple(cameras[name] for name in wanted)
            self._recorders.update(recorders)
            self.cameras.update(cameras)
            for name in present.keys() - wanted.keys():
                del self.cameras[name]
            # A webcam, or a camera that takes one viewer, must be let go before it is opened again.
            self._stop([camera for camera in before if camera not in self.listed])
            for camera in self.listed:
                if camera in before and wanted[camera.name] != present[camera.name]:
                    camera.retune(dict(wanted[camera.name].tuning))
            if self._running:
                self._start([camera for camera in self.listed if camera not in before])

    def catalogue(self, camera: Camera) -> Catalogue | None:
        recorder = self._recorders.get(camera)
        return recorder.catalogue if recorder else None

    def report(self, camera: Camera) -> Report:
        status, recorder = camera.worker.status(), self._recorders.get(camera)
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

    def _start(self, cameras: Sequence[Camera]) -> None:
        for camera in cameras:
            camera.worker.start()
            if recorder := self._recorders.get(camera):
                recorder.start()

    def _stop(self, cameras: Sequence[Camera]) -> None:
        recorders = (self._recorders.pop(camera, None) for camera in cameras)
        _in_parallel(recorder.stop for recorder in recorders if recorder)
        for camera in cameras:
            camera.broadcast.close()
        _in_parallel(camera.worker.stop for camera in cameras)


def _tuned(settings: CameraSettings, tuning: Tuning) -> CameraSettings:
    return settings.model_copy(update=dict(tuning))


def _in_parallel(calls: Iterable[Callable[[], None]]) -> None:
    """Each may wait a moment, and the waits must not add up."""
    threads = [Thread(target=call, name="stop", daemon=True) for call in calls]
    for thread in threads:
        thread.start()
    for thread in threads:
        thread.join()
