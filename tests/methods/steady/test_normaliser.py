import numpy as np
import pytest

from rtenhance.methods.steady.normaliser import Normaliser, visible_step

SCENE = np.random.default_rng(6).uniform(0.03, 0.1, (16, 16)).astype(np.float32)


def with_van(thumbnail):
    covered = thumbnail.copy()
    covered[8:12, 4:11] = 1
    return covered


def run(thumbnails, step, rate=30, enabled=True):
    """What `step(normaliser, index)` returns on each frame."""
    steady, results = Normaliser(enabled), []
    for index, thumbnail in enumerate(thumbnails):
        steady.advance(index / rate, thumbnail)
        results.append(step(steady, index))
    return results


@pytest.mark.parametrize(("mean", "levels"), [(0.02, 2.7), (0.1, 3.8), (0.5, 12.5)])
def test_visible_step_is_the_papers(mean, levels):
    assert 255 * visible_step(mean) == pytest.approx(levels, abs=0.06)


def test_advance_sees_a_cut_but_not_a_van():
    changes = run([SCENE, with_van(SCENE), SCENE, SCENE * 4], lambda steady, _: steady.change)
    assert changes == [1, 0, 0, 1]


def test_advance_survives_time_that_stands_still_or_runs_back():
    steady = Normaliser()
    for time in (5.0, 5.2, 5.2, 1.0):
        steady.advance(time, SCENE)
    assert steady.elapsed == pytest.approx(0.2)


@pytest.mark.parametrize("rate", [5, 30, 60])
def test_follow_has_its_time_constant_in_seconds(rate):
    values = run([SCENE] * (rate + 1), lambda steady, i: steady.follow("x", min(i, 1.0), 1), rate)
    assert values[-1] == pytest.approx(1 - 1 / np.e)


def test_follow_ratio_keeps_to_its_rate():
    values = run([SCENE] * 31, lambda steady, i: steady.follow_ratio("x", 99 if i else 1, 0.1, 1))
    assert values[-1] == pytest.approx(2)


def test_disabled_normaliser_takes_every_measurement():
    def step(steady, i):
        taken = steady.measure("x", lambda: i + 1.0)
        return steady.follow("x", taken, 1), steady.follow_adaptive("y", taken, 1, 0.1), steady.age

    assert run([SCENE] * 3, step, enabled=False) == [(1, 1, 0), (2, 2, 0), (3, 3, 0)]


def test_measure_takes_turns_and_is_fresh_at_a_cut():
    def step(steady, i):
        return steady.measure("a", lambda: i), steady.measure("b", lambda: i)

    first, second = zip(*run([SCENE] * 7 + [SCENE * 4], step), strict=True)
    assert first == (0, 0, 0, 0, 4, 4, 4, 7)
    assert second == (0, 1, 1, 1, 1, 5, 5, 7)


def test_measure_takes_every_frame_of_a_slow_camera():
    assert run([SCENE] * 4, lambda steady, i: steady.measure("a", lambda: i), 5) == [0, 1, 2, 3]


def test_limit_gain_is_a_limit_and_does_not_oscillate():
    gains = run([SCENE] * 40, lambda steady, i: steady.limit_gain("g", 4 if i else 2, 0.05))
    means = 0.05 * np.array(gains)
    assert np.diff(means)[0] == pytest.approx(visible_step(0.1))
    assert (np.diff(means) >= 0).all()
    assert gains[-5:] == [4] * 5


@pytest.mark.parametrize("rate", [5, 30])
def test_follow_range_creeps_when_a_van_appears(rate):
    frames = [SCENE] + [with_van(SCENE)] * 20
    ranges = run(frames, lambda steady, i: steady.follow_range("v", 0, frames[i].max()), rate)
    growth = np.diff(np.log([high for _, high in ranges]))
    assert 0.003 < growth.min() <= growth.max() < 0.006


def test_follow_range_keeps_up_with_a_fade():
    frames = [SCENE * 2 ** min(i / 30, 2) for i in range(100)]
    ranges = run(frames, lambda steady, i: steady.follow_range("v", 0, frames[i].max()))
    assert ranges[60][1] == pytest.approx(frames[60].max(), rel=0.25)
    assert ranges[-1][1] == pytest.approx(frames[-1].max(), rel=0.03)


def test_follow_range_leaves_a_flat_frame_alone():
    assert run([SCENE], lambda steady, _: steady.follow_range("v", 0.4, 0.4)) == [(0, 1)]
