import threading
from fractions import Fraction
from itertools import pairwise

import pytest

from rtenhance.errors import RtenhanceError
from rtenhance.media.frame import blank_like, view
from rtenhance.media.stream import Sound, SourceFrame, State, Status, StreamInfo
from rtenhance.sinks.base import ReaderGone
from rtenhance.sources.base import Source
from tests.support.collector import Collector, flowing
from tests.support.dark import dark_frame
from tests.support.waiting import wait_for


def source_frame(index):
    frame = dark_frame(16, 16)
    frame.pts, frame.time_base = index, Fraction(1, 100)
    return SourceFrame(frame, index / 100)


class Script(Source):
    label = "script"

    def __init__(self, script, live=False):
        self.info, self._script, self.closed = StreamInfo(live=live), script, False

    def read(self, stop):
        return self._script(stop)

    def close(self):
        self.closed = True


def clip(count):
    return Script(lambda _stop: (source_frame(index) for index in range(count)))


def camera():
    def script(stop):
        for index in range(1 << 30):
            yield source_frame(index)
            stop.wait(0.005)

    return Script(script, live=True)


class Painter:
    """An enhancer that paints everything one level, once `gate` is open."""

    def __init__(self, level):
        self.level, self.gate = level, threading.Event()
        self.gate.set()

    def process(self, frame, _time, _deep=None):
        self.gate.wait()
        result = blank_like(frame)
        view(result).planes[0][:] = self.level
        return result

    def reset(self):
        """It has no state."""


def fail(error):
    def each(_pair):
        raise error

    return each


def test_pipeline_file_waits_for_its_slowest_sink():
    source, quick, slow = clip(60), Collector(), Collector(lambda _: threading.Event().wait(0.002))
    with flowing(source, quick, slow) as pipeline:
        assert pipeline.wait(60)
    for sink in (quick, slow):
        assert [pair.original.pts for pair in sink.pairs] == list(range(60))
        assert sink.ending == "closed"
    stats = pipeline.stats()
    assert (stats.frames_in, stats.frames_out, stats.frames_dropped) == (60, 60, 0)
    assert source.closed


def test_pipeline_duration_and_early_sound():
    def script(_stop):
        for index in range(100):
            yield Sound(index / 100, ())
            yield source_frame(index)

    with flowing(Script(script), sink := Collector(), duration=0.3) as pipeline:
        assert pipeline.wait(60)
    assert (len(sink.pairs), len(sink.sounds), sink.ending) == (30, 30, "closed")


def test_pipeline_stuck_sink_costs_the_others_nothing_and_resumes_with_fresh_frames():
    gate = threading.Event()
    stuck, other = Collector(lambda _: gate.wait()), Collector()
    with flowing(camera(), stuck, other) as pipeline:
        recent = other.more(40)[-10].time
        gate.set()
        wait_for(lambda: len(stuck.pairs) > 1)
    assert stuck.pairs[1].time > recent
    assert pipeline.stats().output_dropped > 20


def test_pipeline_slow_enhancer_gets_the_newest_frame_and_drops_are_counted():
    painter = Painter(9)
    with flowing(camera(), sink := Collector(), enhancer=painter) as pipeline:
        sink.more(1)
        painter.gate.clear()
        wait_for(lambda: pipeline.stats().frames_dropped > 30)
        painter.gate.set()
        sink.more(3)
    times = [pair.time for pair in sink.pairs]
    assert max(later - earlier for earlier, later in pairwise(times)) > 0.1


def test_pipeline_camera_starts_its_clock_after_the_enhancer_has_warmed_up():
    painter = Painter(9)
    painter.gate.clear()
    threading.Timer(0.4, painter.gate.set).start()
    with flowing(camera(), sink := Collector(), enhancer=painter, duration=0.2) as pipeline:
        assert pipeline.wait(60)
    assert sink.pairs
    assert all(0 <= pair.time < 0.2 for pair in sink.pairs)
    assert [pair.enhanced.time for pair in sink.pairs] == pytest.approx(
        [p.time for p in sink.pairs]
    )


def test_pipeline_swaps_and_bypasses_the_enhancer():
    with flowing(camera(), Collector(), enhancer=Painter(9)) as pipeline:
        wait_for(lambda: pipeline.latest)
        pipeline.enhancer = Painter(200)
        wait_for(lambda: view(pipeline.latest.enhanced).planes[0].min() == 200)
        pipeline.enhancer = None
        wait_for(lambda: (pair := pipeline.latest).enhanced is pair.original)


def test_pipeline_repeats_the_notice_while_down_and_counts_the_return():
    back = threading.Event()

    def script(stop):
        yield from (source_frame(0), source_frame(1), Status(State.DOWN, "gone"))
        back.wait(60)
        yield source_frame(500)
        stop.wait()

    with flowing(Script(script, live=True), sink := Collector()) as pipeline:
        wait_for(lambda: sum(notice.reason == "gone" for notice in sink.notices) >= 3)
        assert pipeline.latest is None
        back.set()
        wait_for(lambda: pipeline.status.state is State.LIVE)
    times = [notice.time for notice in sink.notices if notice.state is State.DOWN]
    assert times == sorted(set(times))
    assert pipeline.stats().reconnects == 1


def test_pipeline_duration_runs_out_while_the_camera_is_down():
    def script(stop):
        yield from (source_frame(0), source_frame(1), Status(State.DOWN, "gone"))
        stop.wait()

    with flowing(Script(script, live=True), sink := Collector(), duration=0.3) as pipeline:
        assert pipeline.wait(60)
    assert sink.ending == "closed"


@pytest.mark.parametrize(
    ("error", "ending"), [(RtenhanceError("full"), "aborted"), (ReaderGone(), "interrupted")]
)
def test_pipeline_sink_that_fails_ends_the_run(error, ending):
    with flowing(clip(1000), Collector(fail(error)), other := Collector()) as pipeline:
        assert pipeline.wait(60)
    assert other.ending == ending
    assert pipeline.error is (error if ending == "aborted" else None)


def test_pipeline_optional_sink_that_fails_is_only_removed():
    errors, broken = [], Collector(fail(OSError("full")))
    with flowing(camera(), sink := Collector()) as pipeline:
        pipeline.add_sink(broken, on_error=errors.append)
        wait_for(lambda: broken.ending)
        sink.more(3)
    assert (len(errors), broken.ending, sink.ending) == (1, "aborted", "interrupted")
    assert pipeline.error is None


def test_pipeline_stop_waits_for_neither_the_enhancer_nor_a_stalled_reader():
    painter, gate = Painter(9), threading.Event()
    stalled = Collector(lambda _: (painter.gate.clear(), gate.wait()))
    stalled.may_stall = True
    with flowing(camera(), stalled, sink := Collector(), enhancer=painter) as pipeline:
        wait_for(lambda: not painter.gate.is_set())
        pipeline.stop()
        wait_for(lambda: pipeline.wait(0.05))
        assert sink.ending == "interrupted"
        painter.gate.set()
        gate.set()
