"""Capture, enhancement and each output run on threads of their own, joined by bounded queues."""

import math
import threading
from collections.abc import Callable, Iterable
from contextlib import closing
from dataclasses import replace
from time import monotonic

import av
import numpy as np

from rtenhance.enhancer import Enhancer
from rtenhance.media.stream import FramePair, Role, Sound, SourceFrame, State, Status, Undecoded
from rtenhance.pipeline.admission import TimeLimit, after_warm_up
from rtenhance.pipeline.channel import Channel
from rtenhance.pipeline.limits import RateLimit, SizeLimit
from rtenhance.pipeline.meter import Meter, PipelineStats
from rtenhance.pipeline.output_thread import EndReason, OutputThread
from rtenhance.sinks.base import ReaderGone, Sink
from rtenhance.sources.base import MAX_HISTORY, Item, Source

_NOTICE_SECONDS = 0.2
_STALL_SECONDS = 0.7


class Pipeline:
    """One source, enhanced, into any number of sinks. Any thread may call any method.

    `enhancer` may be replaced while it runs, and None passes the picture through. `duration` is in
    seconds from the first picture. Frames are shrunk to fit `max_size`, a width and a height, and
    thinned to `max_rate` a second.
    """

    def __init__(
        self,
        source: Source,
        enhancer: Enhancer | None,
        sinks: Iterable[Sink] = (),
        *,
        duration: float | None = None,
        max_size: tuple[int, int] | None = None,
        max_rate: float | None = None,
    ) -> None:
        self.source = source
        self.enhancer = enhancer
        self.status = Status(State.CONNECTING)
        self.latest: FramePair | None = None  # None unless the source is live
        self.error: Exception | None = None
        self.has_picture = False  # whether the source has given one yet
        self._time_limit = TimeLimit(duration)
        self._size_limit = SizeLimit(max_size)
        self._rate_limit = RateLimit(max_rate)
        self._max_rate = max_rate
        self._history_limit = RateLimit(max_rate)
        self._undecoded_at = self._shown_at = -math.inf  # when the newest of each arrived
        self._enhancer_lock = threading.Lock()
        self._meter = Meter()
        self._captured: Channel[SourceFrame | Sound | Status] = Channel(
            source.info.live, self._meter.dropped, 1 if source.info.stills else 4
        )
        self._clock_offset: float | None = None  # from the monotonic clock to the source's time
        self._output_threads: tuple[OutputThread, ...] = ()
        self._lock = threading.RLock()
        self._started = False
        self._preloading: threading.Thread | None = None
        self._cut_short = math.inf
        self._stopping = threading.Event()
        self._capturing = _thread("capture", self._capture)
        self._enhancing = _thread("enhance", self._enhance)
        for sink in sinks:
            self.add_sink(sink)

    def start(self, preload: bool = False) -> None:
        """`preload` loads the kernels while a camera connects, even if it then fails to."""
        if preload and self.source.info.live:
            blank = av.VideoFrame.from_ndarray(np.full((96, 64), 32, np.uint8), "yuv420p")
            self._preloading = _thread("enhance", lambda: self._warm_up(blank))
            self._preloading.start()
        with self._lock:
            self._started = True
            for output_thread in self._output_threads:
                output_thread.thread.start()
        self._enhancing.start()
        self._capturing.start()

    def stop(self) -> None:
        """End the run early, and let the sinks finish. It does not wait."""
        self._end(EndReason.INTERRUPTED)

    def wait(self, timeout: float | None = None) -> bool:
        """Whether the run is over and every sink is closed. `error` then says if it failed."""
        deadline = None if timeout is None else monotonic() + timeout
        if not self._stopping.wait(timeout):
            return False
        awaited = [
            o for o in self._output_threads if not (o.sink.may_stall and self._stop_timed_out())
        ]
        return _join([output_thread.thread for output_thread in awaited], deadline)

    def join(self, timeout: float | None = None) -> bool:
        """After `wait`: whether the source is closed too, and no thread of ours is left."""
        deadline = None if timeout is None else monotonic() + timeout
        return _join([self._enhancing, self._capturing], deadline)

    def add_sink(self, sink: Sink, on_error: Callable[[Exception], None] | None = None) -> None:
        """A sink's failure ends the run; or with `on_error`, only removes that sink."""

        def failed(error: Exception) -> None:
            if on_error is None:
                self._fail(error)
            else:
                self.remove_sink(sink)
                on_error(error)

        output_thread = OutputThread(sink, self.source, self._meter, failed)
        with self._lock:
            self._output_threads += (output_thread,)
            if self._stopping.is_set():
                output_thread.finish(EndReason.COMPLETE)
            if self._started:
                output_thread.thread.start()

    def remove_sink(self, sink: Sink) -> None:
        """The sink is closed on its own thread, soon after."""
        with self._lock:
            for output_thread in self._output_threads:
                if output_thread.sink is sink:
                    output_thread.finish(EndReason.COMPLETE)
            self._output_threads = tuple(
                output_thread
                for output_thread in self._output_threads
                if output_thread.sink is not sink
            )

    def stats(self) -> PipelineStats:
        return self._meter.read()

    def idle(self) -> None:
        """Let a camera do little more than keep its packets. `latest` is then only a sample."""
        self.source.demand.idle = True

    def wake(self, budget: float) -> None:
        """Catch up, and spend about `budget` seconds on earlier frames, for a clean picture."""
        demand, load = self.source.demand, self._meter.load()
        demand.history = min(budget / load, MAX_HISTORY) if load else MAX_HISTORY
        self._history_limit = RateLimit(self._max_rate)
        demand.idle = False

    @property
    def is_current(self) -> bool:
        """Whether `latest` is the camera's newest picture, as it is except around idling."""
        return self._shown_at >= self._undecoded_at

    def _stop_timed_out(self) -> bool:
        return monotonic() - self._cut_short > _STALL_SECONDS

    def _end(self, ending: EndReason) -> None:
        with self._lock:
            if ending is not EndReason.COMPLETE:
                self._cut_short = min(self._cut_short, monotonic())
            self._stopping.set()
            self._captured.close(discard=True)
            self.status, self.latest = Status(State.ENDED, str(self.error or "")), None
            for output_thread in self._output_threads:
                output_thread.finish(ending)

    def _fail(self, error: Exception) -> None:
        with self._lock:
            if self.error is None and not isinstance(error, ReaderGone):
                self.error = error
            self._end(EndReason.INTERRUPTED if self.error is None else EndReason.FAILED)

    def _capture(self) -> None:
        try:
            with closing(self.source.read(self._stopping)) as items:
                self._admit(
                    after_warm_up(items, self._first_picture) if self.source.info.live else items
                )
        except Exception as error:
            self._fail(error)
        self._captured.close()
        self._stopping.wait()
        _join([output_thread.thread for output_thread in self._output_threads], None)
        self.source.close()

    def _first_picture(self, source_frame: SourceFrame) -> None:
        self.has_picture = True
        if self._preloading is not None:
            self._preloading.join()
        if isinstance(source_frame.image, av.VideoFrame):
            self._warm_up(source_frame.image)

    def _warm_up(self, frame: av.VideoFrame) -> None:
        if (enhancer := self.enhancer) is not None:
            try:
                for _ in range(2):  # some kernels wait for a second frame
                    enhancer.process(self._size_limit.fit(frame), 0.0)
                enhancer.reset()
            except Exception as error:
                self._fail(error)

    def _admit(self, items: Iterable[Item]) -> None:
        for item in items:
            if self._stopping.is_set():
                return
            if isinstance(item, Undecoded):
                self._undecoded_at = item.arrived
                self._meter.undecoded(self._rate_limit.admits(item.time))
            elif isinstance(item, SourceFrame):
                if self._time_limit.first is None:
                    self._time_limit.first, self.has_picture = item.time, True
                if self._time_limit.is_over(item.time):
                    return
                self._meter.captured(item)
                if item.role is Role.HISTORY:  # it comes too fast for a live queue
                    if self._history_limit.admits(item.time):
                        self._enhanced(item)
                elif item.role is not Role.NEW or self._rate_limit.admits(item.time):
                    self._captured.put(item)
            elif not self._time_limit.is_over(item.time):
                self._captured.put(item)

    def enhance_again(self, still: FramePair) -> FramePair:
        """A still that has been through the pipeline, with the enhancer as it is now."""
        assert self.enhancer is not None
        with self._enhancer_lock:
            self.enhancer.reset()
            return replace(still, enhanced=self.enhancer.process(still.original))

    def _enhance(self) -> None:
        try:
            while not self._captured.finished:
                item = self._captured.get(_NOTICE_SECONDS)
                if isinstance(item, SourceFrame):
                    self._process(item)
                elif isinstance(item, Sound):
                    self._send(item)
                elif item is not None:
                    self._announce(item)
                elif self.source.info.live and self._time_limit.is_over(self._now()):
                    break
                elif self.status.state is not State.LIVE:
                    self._announce(self.status)
        except Exception as error:
            self._fail(error)
        self._end(EndReason.COMPLETE)

    def _enhanced(self, source_frame: SourceFrame) -> FramePair:
        image, time, enhancer = source_frame.image, source_frame.time, self.enhancer
        with self._enhancer_lock:
            start = monotonic()
            if isinstance(image, av.VideoFrame):
                image = self._size_limit.fit(image)
            deep = source_frame.deep and self._size_limit.fit(source_frame.deep)
            if enhancer is not None and self.source.info.stills:
                enhancer.reset()
            enhanced = image if enhancer is None else enhancer.process(image, time, _deep=deep)
        position = time - (self._time_limit.first or 0.0)
        self._meter.enhanced(source_frame, monotonic() - start, position)
        return FramePair(image, enhanced, time, source_frame.name, source_frame.arrived)

    def _process(self, source_frame: SourceFrame) -> None:
        pair = self._enhanced(source_frame)
        returned = self._clock_offset is not None
        self._clock_offset = source_frame.time - source_frame.arrived
        self.latest = pair
        if self.status.state is not State.LIVE:
            if returned:
                self._meter.reconnected()
            self._announce(Status(State.LIVE))
        if source_frame.role is not Role.SAMPLE:
            self._shown_at = source_frame.arrived
            self._send(pair)

    def _now(self) -> float | None:
        return None if self._clock_offset is None else monotonic() + self._clock_offset

    def _announce(self, status: Status) -> None:
        with self._lock:
            if self._stopping.is_set():
                self.latest = None
                return
            self.status = status = replace(status, time=self._now())
            if status.state is not State.LIVE:
                self.latest = None
        self._send(status)

    def _send(self, item: FramePair | Sound | Status) -> None:
        for output_thread in self._output_threads:
            output_thread.channel.put(item)


def _thread(name: str, work: Callable[[], None]) -> threading.Thread:
    return threading.Thread(target=work, name=name, daemon=True)


def _join(threads: list[threading.Thread], deadline: float | None) -> bool:
    for thread in threads:
        thread.join(None if deadline is None else max(deadline - monotonic(), 0))
    return not any(thread.is_alive() for thread in threads)
