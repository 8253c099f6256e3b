import numpy as np
import pytest

from rtenhance.demo.camera import NightScene
from rtenhance.media.frame import view

WITH_CAR = 130


@pytest.fixture(scope="module")
def scene():
    return NightScene(640, 360)


def luma(frame):
    return view(frame).planes[0].astype(float)


def test_frame_is_dark_and_its_truth_is_bright(scene):
    dark, truth = scene.frame(0).to_ndarray(format="rgb24"), scene.truth(0)
    assert 5 < dark.mean() < 16
    assert 70 < truth.mean() < 140
    assert np.corrcoef(np.sqrt(dark.mean(2)).ravel(), truth.mean(2).ravel())[0, 1] > 0.85


def test_frame_does_not_depend_on_earlier_frames(scene):
    scene.frame(WITH_CAR)
    assert np.array_equal(scene.frame(7).to_ndarray(), NightScene(640, 360).frame(7).to_ndarray())


def test_frame_noise_is_unbiased_fresh_and_grows_with_light(scene):
    clean = luma(scene.frame(0, noise=0))
    first, second = (luma(scene.frame(i)) - luma(scene.frame(i, noise=0)) for i in (0, 1))
    assert abs(first.mean()) < 0.05
    assert abs(np.corrcoef(first.ravel(), second.ravel())[0, 1]) < 0.05
    assert 1.2 < first[clean < 20].std() < first[clean > 40].std() < 4


def test_frame_moves_only_the_walker_and_the_car(scene):
    start, walked, driven = (luma(scene.frame(i, noise=0)) for i in (0, 20, WITH_CAR))
    assert 0.002 < np.mean(start != walked) < 0.03
    assert 0.08 < np.mean(start != driven) < 0.3


@pytest.mark.parametrize("size", [(1, 1), (161, 121), (7, 500), (500, 7)])
def test_frame_any_size(size):
    scene = NightScene(*size)
    frame = scene.frame(WITH_CAR)
    assert (frame.width, frame.height) == size
    assert scene.truth(WITH_CAR).shape == (size[1], size[0], 3)
