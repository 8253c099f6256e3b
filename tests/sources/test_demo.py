from itertools import islice
from threading import Event
from time import monotonic

from rtenhance.sources.demo import DemoSource


def test_read_clip_gives_every_frame():
    source_frames = list(DemoSource(seconds=0.2, size=(64, 48)).read(Event()))
    assert [source_frame.time for source_frame in source_frames] == [
        index / 30 for index in range(6)
    ]
    assert [source_frame.image.time for source_frame in source_frames] == [
        source_frame.time for source_frame in source_frames
    ]


def test_read_live_keeps_to_the_clock_until_stopped():
    stop, start = Event(), monotonic()
    source_frames = DemoSource(live=True, size=(64, 48)).read(stop)
    last = list(islice(source_frames, 10))[-1]
    assert 0.3 <= last.time <= monotonic() - start
    stop.set()
    assert list(source_frames) == []
