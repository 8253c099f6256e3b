"""One camera as the front sees it: its worker, wherever that runs, and its viewers."""

from collections.abc import Mapping
from typing import Any

from rtenhance.service.broadcast import Broadcast
from rtenhance.service.contract import Packet, Rendition, StreamFormat, WorkerFactory
from rtenhance.service.settings import CameraSettings, Tuning


class Camera:
    def __init__(self, name: str, settings: CameraSettings, make_worker: WorkerFactory) -> None:
        self.name = name
        self.settings = settings
        self.tuning = settings.tuning
        self.stream_format: StreamFormat | None = None  # of the last video sent to a recorder
        self.broadcast = Broadcast(
            name,
            lambda renditions: self.worker.want(renditions),
            lambda rendition: self.worker.request_keyframe(rendition),
        )
        self.worker = make_worker(name, settings, self._deliver)

    def retune(self, changes: Mapping[str, Any]) -> None:
        """Apply all the changes or, with a `ValidationError`, none."""
        values = dict(self.tuning)
        method = changes.get("method", self.tuning.method)
        if method != self.tuning.method:  # parameters belong to their method
            configured = method == self.settings.method
            values["parameters"] = self.settings.parameters if configured else {}
        self.tuning = Tuning(**{**values, **changes})
        self.worker.tune(self.tuning)

    def _deliver(self, packet: Packet) -> None:
        if packet.rendition is Rendition.VIDEO:
            self.stream_format = packet.stream_format
        self.broadcast.deliver(packet)
