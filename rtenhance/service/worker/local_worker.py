"""Watch over one camera's pipeline, and encode the renditions that have viewers."""

import logging
import threading
from collections import Counter
from fractions import Fraction
from functools import partial
from time import monotonic, sleep

from rtenhance.backends.cpu.bands import usable_cores
from rtenhance.enhancer import Enhancer
from rtenhance.errors import RtenhanceError
from rtenhance.media.stream import State
from rtenhance.pipeline import Pipeline
from rtenhance.service.contract import Deliver, Rendition, Status, WorkerFactory
from rtenhance.service.settings import CameraSettings, Tuning
from rtenhance.service.worker.outputs import RETRY_SECONDS, Outputs, explain
from rtenhance.service.worker.pictures import JpegEncoder, brightness, frames_of
from rtenhance.service.worker.priority import lower_thread_priority
from rtenhance.service.worker.renditions import CameraFormat, RenditionSink
from rtenhance.service.worker.tuner import Tuner
from rtenhance.sinks.base import Sink
from rtenhance.sinks.encoding import selection
from rtenhance.sinks.muted import MutedSink
from rtenhance.sinks.publish import PublishSink
from rtenhance.sinks.virtualcam import VirtualCamera
from rtenhance.sources.dispatch import open_source

log = logging.getLogger(__name__)

_TICK_SECONDS = 0.2
# A recorder that reconnects as the service starts should meet the camera's own size and sound,
# so the placeholder waits this long for a first attempt to succeed or fail.
_FIRST_ATTEMPT_SECONDS = 4.0
_STOP_SECONDS = 2.0
# Seconds that an idle camera may spend on earlier frames, for a snapshot or for a new viewer.
_SNAPSHOT_BUDGET, _VIEWER_BUDGET = 1.5, 0.15
_WAKING_SECONDS = 4.0
_SNAPSHOT_QUANTISER = 2
_UNLIMITED = 1 << 16
_TOTALS = (
    *("frames_in", "frames_out", "frames_dropped", "output_dropped", "reconnects"),
    *("decode_seconds", "enhance_seconds", "output_seconds"),
)


def local_workers(cameras: int) -> WorkerFactory:
    """Cameras already run in parallel, so each splits a frame over only its share of the cores."""
    share = max(usable_cores() // cameras, 1) if cameras > 1 else None

    def make(name: str, settings: CameraSettings, deliver: Deliver) -> LocalWorker:
        threads = settings.threads or (share and min(share, 8))
        return LocalWorker(name, settings.model_copy(update={"threads": threads}), deliver)

    return make


def _open_output(text: str, settings: CameraSettings) -> Sink:
    sink = VirtualCamera() if text.lower() == "virtualcam" else PublishSink(text, settings.encoding)
    return sink if settings.sound else MutedSink(sink)


class LocalWorker:
    """A `Worker`. The constructor refuses a source, back end or output that can never work."""

    def __init__(self, name: str, settings: CameraSettings, deliver: Deliver) -> None:
        self._name = name
        self._settings = settings
        self._known = CameraFormat(name, settings.threads, settings.encoding)
        self._renditions = {
            rendition: RenditionSink(rendition, self._known, deliver, settings.sound)
            for rendition in Rendition
        }
        self._outputs = Outputs(name)
        self._earlier: Counter[str] = Counter()  # the totals of pipelines that have failed
        self._stopping = threading.Event()
        self._snapping = threading.Lock()
        self._idling = threading.Lock()
        self._watching = threading.Thread(target=self._watch, name="supervise", daemon=True)
        try:
            selection.check(settings.encoding, live=True)
            self._tuner = Tuner(name, settings, self._install, lambda: self._pipeline.latest)
            for number, output in enumerate(settings.outputs):
                self._outputs.add(
                    number, partial(_open_output, output.get_secret_value(), settings)
                )
            self._assemble()
        except RtenhanceError as error:
            raise RtenhanceError(f"camera {name}: {error}") from None

    def start(self) -> None:
        self._started = monotonic()
        self._watching.start()

    def stop(self) -> None:
        self._stopping.set()
        if self._watching.ident is None:  # it was never started
            return
        self._watching.join(_STOP_SECONDS)
        self._pipeline.stop()
        self._pipeline.wait(_STOP_SECONDS)
        self._pipeline.join(_TICK_SECONDS)

    def tune(self, tuning: Tuning) -> None:
        self._tuner.tune(tuning)

    def want(self, renditions: frozenset[Rendition]) -> None:
        for rendition, sink in self._renditions.items():
            if rendition in renditions:
                self._outputs.add(rendition, sink.resume)
            else:
                sink.retired = True
                self._outputs.remove(rendition)
        self._idle_if_unwanted()

    def request_keyframe(self, rendition: Rendition) -> None:
        self._renditions[rendition].request_keyframe()

    def snapshot(self, original: bool) -> bytes | None:
        with self._snapping:  # a burst of requests takes one core at most
            self._catch_up()
            if (pair := self._pipeline.latest) is None:
                return None
            frame = frames_of(pair)[0 if original else 1]
            return JpegEncoder(frame, _SNAPSHOT_QUANTISER).encode(frame)

    def status(self) -> Status:
        pipeline, seen = self._pipeline, self._known.frame
        now, pair, stats = pipeline.status, pipeline.latest, pipeline.stats()
        total = {name: self._earlier[name] + getattr(stats, name) for name in _TOTALS}
        reason = explain(pipeline.error) if pipeline.error else now.reason
        problems = filter(None, (reason, self._tuner.problem, *self._outputs.problems))
        before, after = map(brightness, frames_of(pair)) if pair else (None, None)
        seen = frames_of(pair)[1] if pair else seen
        return Status(
            state="live" if pair else "down" if reason or seen else "connecting",
            problem="; ".join(problems) or None,
            width=seen.width if seen else None,
            height=seen.height if seen else None,
            has_sound=self._settings.sound and bool(pipeline.source.info.sound_tracks),
            sound=self._known.sound if self._settings.sound else None,
            compiling=self._tuner.compiling,
            backend=self._tuner.enhancer.backend,
            fps=stats.rate if pair else 0.0,
            delay=stats.delay if pair and self._outputs.sinks() else 0.0,
            brightness_in=before,
            brightness_out=after,
            frames_in=total["frames_in"],
            frames_out=total["frames_out"],
            frames_dropped=total["frames_dropped"] + total["output_dropped"],
            reconnects=total["reconnects"],
            stage_seconds={
                "decode": total["decode_seconds"],
                "enhance": total["enhance_seconds"],
                "encode": total["output_seconds"],
            },
        )

    def _catch_up(self) -> None:
        pipeline, deadline = self._pipeline, monotonic() + _WAKING_SECONDS
        with self._idling:
            pipeline.wake(_SNAPSHOT_BUDGET)
        while pipeline.latest and not pipeline.is_current and monotonic() < deadline:
            sleep(0.01)

    def _idle_if_unwanted(self) -> None:
        with self._idling:
            pipeline = self._pipeline
            if pipeline.latest and not (self._outputs.sinks() or self._snapping.locked()):
                pipeline.idle()
            elif pipeline.source.demand.idle:
                pipeline.wake(_SNAPSHOT_BUDGET if self._snapping.locked() else _VIEWER_BUDGET)

    def _install(self, enhancer: Enhancer | None) -> None:
        self._pipeline.enhancer = enhancer

    def _assemble(self) -> None:
        settings = self._settings
        source = open_source(
            settings.source.get_secret_value(),
            settings.input_options,
            persistent=True,
            name=self._name,
            username=settings.username,
            password=None if settings.password is None else settings.password.get_secret_value(),
        )
        size = settings.max_width or _UNLIMITED, settings.max_height or _UNLIMITED
        self._pipeline = Pipeline(source, None, max_size=size, max_rate=settings.max_fps)
        self._tuner.apply()
        self._outputs.move_to(self._pipeline, keep=RenditionSink)

    def _watch(self) -> None:
        lower_thread_priority()
        self._pipeline.start()
        # The trial of hardware takes a moment, which must not be the first viewer's.
        next(selection.encoders_for(self._settings.codec, self._settings.hardware, live=True))
        restart_at, told = None, None
        while not self._stopping.wait(_TICK_SECONDS):
            self._idle_if_unwanted()
            self._tend_renditions()
            if self._pipeline.status.state is not State.ENDED:
                self._outputs.retry_failed()
            elif restart_at is None:
                restart_at, error = monotonic() + RETRY_SECONDS, self._pipeline.error
                if error and explain(error) != told:
                    told = explain(error)
                    log.warning("%s: %s; trying again", self._name, told)
            elif monotonic() >= restart_at and self._pipeline.join(0):
                restart_at = None
                self._restart()

    def _restart(self) -> None:
        """A source reconnects by itself. This is for a failure of anything else."""
        ended = self._pipeline
        try:
            self._tuner.enhancer.reset()
            self._assemble()
        except Exception as error:
            ended.error = error
            return
        stats = ended.stats()
        self._earlier.update({name: getattr(stats, name) for name in _TOTALS})
        self._pipeline.start()

    def _tend_renditions(self) -> None:
        pipeline, known = self._pipeline, self._known
        pair = pipeline.latest
        if pair is not None:
            known.frame = frames_of(pair)[1]
            known.learn_sound(pipeline.source.info)
            measured = round(pipeline.stats().rate)
            known.rate = Fraction(measured) if measured else known.rate
        untried = pipeline.status.state is State.CONNECTING and known.frame is None
        if pair is None and untried and monotonic() - self._started < _FIRST_ATTEMPT_SECONDS:
            return
        for sink in self._outputs.sinks().values():
            try:
                if isinstance(sink, RenditionSink) and pair is not None:
                    sink.repeat(pair, pipeline.is_current)
                elif isinstance(sink, RenditionSink):
                    sink.send_placeholder(
                        "Connecting to the camera" if untried else "Camera offline"
                    )
            except Exception as error:
                self._outputs.failed(sink, error)
