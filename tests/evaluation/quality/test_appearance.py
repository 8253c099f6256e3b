import math

import numpy as np
import pytest
from skimage import data, measure

from rtenhance.evaluation.quality import appearance


def test_entropy_equals_scikit_image():
    grey = data.camera()
    assert appearance.entropy(grey) == pytest.approx(measure.shannon_entropy(grey))


def test_entropy_of_a_flat_picture():
    assert appearance.entropy(np.full((3, 3, 3), 0.5)) == 0


def test_lightness_of_green():
    green = np.full((2, 2, 3), (0, 65535, 0), np.uint16)
    assert appearance.lightness(green) == pytest.approx(0.587 * 255)


def test_contrast_is_within_blocks_and_not_between_them():
    picture = np.zeros((50, 110), np.uint8)
    picture[:, 50:] = 100
    picture[::2, :50] = 40
    assert appearance.contrast(picture) == pytest.approx((20 + 0) / 2)


def test_contrast_smaller_than_a_block():
    assert appearance.contrast(np.array([[0, 10]], np.uint8)) == pytest.approx(5)


def test_saturation_counts_a_pixel_once():
    pixels = np.array([[[255, 255, 255], [255, 0, 0], [254, 254, 254], [0, 0, 0]]], np.uint8)
    assert appearance.saturation(pixels) == 0.5


def test_colourfulness_of_red_beside_blue():
    pixels = np.array([[[200, 0, 0], [0, 0, 200]]], np.uint8)
    expected = math.hypot(100, 150) + 0.3 * math.hypot(100, -50)
    assert appearance.colourfulness(pixels) == pytest.approx(expected)


@pytest.mark.parametrize("channels", [1, 3])
def test_colourfulness_of_grey(channels):
    assert appearance.colourfulness(np.dstack([data.camera()] * channels)) == 0
