from fractions import Fraction

import av
import pytest

from rtenhance.sources.camera import pace, watchdog
from rtenhance.sources.camera.pace import Pace, interleaved
from rtenhance.sources.camera.watchdog import Watchdog


class Stamped:
    time_base = Fraction(1, 10)

    def __init__(self, stream_index, dts):
        self.stream_index, self.dts = stream_index, dts


@pytest.mark.parametrize("sound_clock", [0, 36000, -36000])
def test_interleaved_puts_a_fragments_sound_beside_its_pictures(sound_clock):
    fragments = [
        Stamped(track, tick + track * sound_clock)
        for start in (0, 60, 120)
        for track in (0, 1)
        for tick in range(start, start + 60)
    ]
    order = [
        (p.stream_index, p.dts - p.stream_index * sound_clock) for p in interleaved(fragments, 0)
    ]
    assert order == [(track, tick) for tick in range(180) for track in (0, 1)]


def test_interleaved_does_not_wait_for_ever_for_sound_that_stopped():
    pictures = (Stamped(0, tick) for tick in range(1000))
    assert next(interleaved(pictures, 0)).dts == 0
    assert next(pictures).dts < 200


def test_pace_keeps_a_slow_recordings_own_speed(monkeypatch):
    monkeypatch.setattr(pace, "monotonic", lambda: 0.0)
    slow = Pace(period=4)
    assert [slow.until(Stamped(0, tick)) for tick in (0, 40, 80)] == [0, 4, 8]
    assert slow.until(av.Packet()) == 12


@pytest.mark.parametrize(
    ("arrivals", "stamps", "patience"),
    [
        ([0, 0.03, 0.07], [None] * 3, 3),
        ([0, 4, 8], [None] * 3, 10),
        ([0, 0, 0], [0, 4, 8], 10),  # cached frames of a slow camera
        ([0, 0, 0], [None] * 3, 20),
        ([0, 0.03, 0.07], [0, 9000, 9000.04], 3),
    ],
)
def test_watchdog_patience_follows_the_cameras_rate(monkeypatch, arrivals, stamps, patience):
    now = 0
    monkeypatch.setattr(watchdog, "monotonic", lambda: now)
    dog = Watchdog(3, 20)
    for now, stamp in zip(arrivals, stamps, strict=True):  # noqa: B007
        dog.hear_video(stamp)
    now += patience - 0.1
    dog.hear_sound()
    assert not dog.expired
    now += 0.2
    assert dog.expired
