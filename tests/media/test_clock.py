from fractions import Fraction
from itertools import accumulate, pairwise

import pytest
from hypothesis import given
from hypothesis import strategies as st

from rtenhance.media.clock import OutputClock, fine_time_base

STEP = Fraction(1, 25)
ticks = st.integers(-(2**33), 2**33) | st.integers(-9000, 9000)
timestamps = st.lists(st.none() | ticks.map(lambda tick: Fraction(tick, 90000)), max_size=60)


def in_frames(stamps, **options):
    clock = OutputClock(1 / STEP, **options)
    return [clock.tick(None if stamp is None else stamp * STEP) / STEP for stamp in stamps]


@given(timestamps, st.none() | st.floats(0.5, 20))
def test_tick_rises_by_a_millisecond_whatever_arrives(stamps, longest_gap):
    clock = OutputClock(longest_gap=longest_gap)
    times = [clock.tick(stamp) for stamp in stamps]
    assert all(later - earlier >= Fraction(1, 1000) for earlier, later in pairwise(times))


@given(ticks, st.lists(st.integers(90, 10**7), max_size=60))
def test_tick_keeps_rising_timestamps_exactly(first, steps):
    stamps = [Fraction(tick, 90000) for tick in accumulate(steps, initial=first)]
    clock = OutputClock()
    assert [clock.tick(stamp) for stamp in stamps] == stamps


@given(timestamps, st.data())
def test_tick_live_rises_and_never_leaps_ahead_of_the_wall_clock(stamps, data):
    clock, now, last = OutputClock(), 1000.0, None
    for stamp in stamps:
        waited = data.draw(st.floats(0, 60))
        now += waited
        time = clock.tick(stamp, now)
        assert time == 0 if last is None else 0 < time - last <= waited + 2.001
        last = time


@given(st.integers(2, 40), ticks)
def test_tick_goes_on_evenly_after_a_restart(count, restart):
    stamps = [*range(2**34, 2**34 + count), *range(restart, restart + count)]
    assert in_frames(stamps) == list(range(2**34, 2**34 + 2 * count))


@pytest.mark.parametrize(
    ("stamps", "expected"),
    [
        ([None] * 4, [0, 1, 2, 3]),
        ([0] * 6, [0, 1, 2, 3, 4, 5]),
        ([None, 900, 901], [0, 1, 2]),
        ([0, 1, None, 3], [0, 1, 2, 3]),
        ([0, 1, 1, 2], [0, 1, 1.25, 2]),
        ([0, 5, 2, 6], [0, 5, 5.25, 6]),
    ],
)
def test_tick_mends_missing_and_repeated_timestamps(stamps, expected):
    assert in_frames(stamps) == expected


def test_tick_closes_only_gaps_longer_than_the_longest():
    assert in_frames([0, 1, 100, 101, 9000, 9001], longest_gap=10) == [0, 1, 100, 101, 102, 103]


def test_tick_live_keeps_wall_time_across_a_reconnection():
    clock = OutputClock()
    assert clock.tick(Fraction(500), now=10.0) == 0
    clock.break_next()
    assert clock.tick(Fraction(501), now=17.5) == 7.5
    assert Fraction(502) + clock.shift == 8.5


@given(st.integers(1, 2000), st.integers(1, 200_000))
def test_fine_time_base_holds_every_timestamp_and_a_millisecond(numerator, denominator):
    base = Fraction(numerator, denominator)
    assert (base / fine_time_base(base)).denominator == 1
    assert fine_time_base(base) <= Fraction(1, 10_000)
