import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from rtenhance.sources.camera.timeline import MIN_STEP, Timeline

TICKS = np.arange(900) / 30


def placed(stamps, arrivals):
    timeline = Timeline()
    return np.array([timeline.place(s, 1000 + a) for s, a in zip(stamps, arrivals, strict=True)])


def test_place_takes_the_jitter_out_of_arrivals():
    times = placed(TICKS + 77, TICKS + np.random.default_rng(0).uniform(0, 0.03, 900))
    assert np.diff(times[30:]) == pytest.approx(1 / 30)


def test_place_keeps_the_spacing_of_a_burst_after_a_stall():
    arrivals = np.where((TICKS > 10) & (TICKS < 12.5), 12.5, TICKS)
    assert placed(TICKS, arrivals) == pytest.approx(TICKS)


@pytest.mark.parametrize(
    "stamps",
    [
        [None] * 900,
        [None, *TICKS[1:]],
        np.zeros(900),
        TICKS % 7,  # wraps, or reboots
        TICKS + 3600 * (TICKS > 10),
        TICKS * 1.2,
        TICKS * 0.8,
        TICKS[np.arange(900) ^ 1],
    ],
)
def test_place_keeps_to_the_wall_clock(stamps):
    assert placed(stamps, TICKS) == pytest.approx(TICKS, abs=0.7)


def test_restart_leaves_the_outage_as_a_gap_despite_cached_frames():
    timeline = Timeline()
    for tick in TICKS[:30]:
        timeline.place(tick, tick)
    timeline.restart()
    times = [timeline.place(500 + tick, 60 + max(tick - 2, 0)) for tick in TICKS[:120]]
    assert (times[0], times[-1]) == pytest.approx((60, 60 + TICKS[119] - 2))


def test_place_sound_follows_the_picture_unless_its_clock_is_unrelated():
    timeline = Timeline()
    assert timeline.place_sound(50, 9) is None
    timeline.place(50, 10)
    assert timeline.place_sound(50.5, 10.7) == pytest.approx(0.5)
    assert timeline.place_sound(9000, 11) == pytest.approx(1)


@pytest.mark.parametrize(("offset", "error"), [(0.1, 0.1), (0.8, 0), (-2, 0), (9000, 0)])
def test_place_sound_over_rtp_trusts_its_clock_only_near_its_arrival(offset, error):
    timeline = Timeline()
    for tick in TICKS[:90]:
        timeline.place(50 + tick, tick)
        time = timeline.place_sound(50 + tick + offset, tick, muxed=False)
    assert time == pytest.approx(tick + error)


@given(st.lists(st.tuples(st.none() | st.floats(-1e6, 1e6), st.floats(0, 5)), max_size=60))
def test_place_always_rises_and_never_runs_ahead(steps):
    timeline, now, last = Timeline(), 0.0, -1.0
    for count, (stamp, pause) in enumerate(steps):
        now += pause
        time = timeline.place(stamp, now)
        assert last + MIN_STEP - 1e-9 <= time <= now + 0.11 + count * MIN_STEP
        last = time
