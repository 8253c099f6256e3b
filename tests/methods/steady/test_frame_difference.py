import numpy as np
import pytest

from rtenhance.backends import open_backend
from rtenhance.methods.steady.frame_difference import FrameDifference
from rtenhance.methods.steady.normaliser import Normaliser

SCENE = np.random.default_rng(10).uniform(0.03, 0.1, (64, 96)).astype(np.float32)


def measured(planes):
    """The DC offset and the halo's share after each plane."""
    steady, results = Normaliser(), []
    difference = FrameDifference(open_backend("reference"), steady)
    for index, plane in enumerate(planes):
        steady.advance(index / 30, plane[::4, ::6])
        difference.update(plane)
        results.append((difference.dc_offset, difference.halo_share))
    return np.transpose(results)


def with_van(left):
    plane = SCENE.copy()
    plane[30:46, left : left + 40] = 1
    return plane


def test_dc_offset_takes_a_small_shift_and_lets_it_go():
    dc_offset, _ = measured([SCENE] + [SCENE + 0.001] * 90)
    assert dc_offset[[0, 1, -1]] == pytest.approx([0, 0.001, 0], abs=1e-4)


def test_van_that_appears_is_no_dc_offset_and_its_halo_arrives_evenly():
    dc_offset, share = measured([SCENE] + [with_van(10)] * 6)
    assert not dc_offset.any()
    assert share == pytest.approx([1, 1 / 5, 1 / 4, 1 / 3, 1 / 2, 1, 1])


def test_motion_and_cuts_are_not_held_back():
    assert (measured([with_van(left) for left in range(0, 50, 7)])[1] == 1).all()
    assert measured([SCENE, with_van(10) * 4])[:, 1].tolist() == [0, 1]
