from itertools import islice
from threading import Event
from time import monotonic

from rtenhance.sources.demo import DemoSource


def test_read_clip_gives_every_frame():
    shots = list(DemoSource(seconds=0.2, size=(64, 48)).read(Event()))
    assert [shot.time for shot in shots] == [index / 30 for index in range(6)]
    assert [shot.image.time for shot in shots] == [shot.time for shot in shots]


def test_read_live_keeps_to_the_clock_until_stopped():
    stop, start = Event(), monotonic()
    shots = DemoSource(live=True, size=(64, 48)).read(stop)
    last = list(islice(shots, 10))[-1]
    assert 0.3 <= last.time <= monotonic() - start
    stop.set()
    assert list(shots) == []
