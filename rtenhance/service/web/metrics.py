"""The cameras' figures for Prometheus, read at each scrape."""

from collections.abc import Iterator

from prometheus_client import CollectorRegistry, ProcessCollector
from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily, Metric
from prometheus_client.registry import Collector

from rtenhance.service.supervisor import Supervisor

_VIEWER_KINDS = ("rtsp", "page", "mjpeg")


def registry(supervisor: Supervisor) -> CollectorRegistry:
    collectors = CollectorRegistry()
    ProcessCollector(registry=collectors)
    collectors.register(_Cameras(supervisor))
    return collectors


class _Cameras(Collector):
    def __init__(self, supervisor: Supervisor) -> None:
        self._supervisor = supervisor

    def collect(self) -> Iterator[Metric]:
        families: dict[str, CounterMetricFamily | GaugeMetricFamily] = {}

        def add(name: str, meaning: str, value: float | None, **labels: str) -> None:
            if name not in families:
                kind = CounterMetricFamily if name.endswith("_total") else GaugeMetricFamily
                families[name] = kind(f"rtenhance_{name}", meaning, labels=["camera", *labels])
            if value is not None:
                families[name].add_metric([camera.name, *labels.values()], value)

        for camera in self._supervisor.listed:
            now, viewers = self._supervisor.report(camera), camera.broadcast.counts()
            add("camera_up", "1 while the camera delivers pictures", now.state == "live")
            add("frames_in_total", "Frames received", now.frames_in)
            add("frames_out_total", "Frames enhanced", now.frames_out)
            add("frames_dropped_total", "Frames dropped to stay live", now.frames_dropped)
            add("reconnects_total", "Times that the camera came back", now.reconnects)
            add("delay_seconds", "From a frame's arrival until it is encoded", now.delay)
            for stage, seconds in now.stage_seconds.items():
                add("stage_seconds_total", "Time spent in each stage", seconds, stage=stage)
            for picture, luma in (("in", now.brightness_in), ("out", now.brightness_out)):
                add("brightness_ratio", "Mean luma: 0 is black, 1 white", luma, picture=picture)
            for kind in _VIEWER_KINDS:
                add("viewers", "Viewers connected", viewers[kind], kind=kind)
            lost = camera.broadcast.packets_lost
            add("viewer_packets_lost_total", "Packets discarded from slow viewers' queues", lost)
            if now.recording != "off":
                add("recording_up", "1 while the recording works", now.recording == "on")
        yield from families.values()
