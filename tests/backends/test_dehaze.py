import cv2
import numpy as np

from rtenhance.backends import open_backend
from rtenhance.media.frame import Rgb
from tests.support.harness import check, pictures

REFERENCE = open_backend("reference").dehaze
AIRLIGHT = 0.9, 0.8, 0.7


def rgb_pictures():
    return [picture for picture in pictures() if isinstance(picture, Rgb)]


def test_dark_channel_is_opencvs_erosion_of_the_least_channel():
    for rgb in rgb_pictures():
        expected = cv2.erode(np.min(rgb.planes, axis=0), np.ones((15, 15)))
        np.testing.assert_array_equal(REFERENCE.dark_channel(rgb, (1, 1, 1)), expected)


def test_recover_undoes_a_known_haze():
    clear = np.random.default_rng(0).random((3, 4, 5), np.float32)
    hazy = 0.4 * clear + 0.6 * np.reshape(AIRLIGHT, (3, 1, 1))
    result = REFERENCE.recover(Rgb(tuple(hazy)), AIRLIGHT, np.full((4, 5), 0.6), 1.0, 0.1)
    np.testing.assert_allclose(result.planes, clear, atol=1e-6)


def test_dark_channel(ops):
    for rgb in rgb_pictures():
        check(ops, "dehaze.dark_channel", rgb, AIRLIGHT)


def test_recover(ops):
    for rgb in rgb_pictures():
        check(ops, "dehaze.recover", rgb, AIRLIGHT, rgb.planes[0][::-1], 0.95, 0.1)
