import numpy as np
import pytest
from scipy import ndimage

from rtenhance.backends import open_backend
from rtenhance.ops.curves import NEAR_BLACK_POINTS
from tests.support.harness import Host, check, planes

REFERENCE = open_backend("reference").curves
SQUARE = np.random.default_rng(0).random((16, 16))


def test_apply_near_black_follows_a_steep_curve():
    plane = np.geomspace(1e-7, 1, 200, dtype=np.float32)[None]
    result = REFERENCE.apply(plane, NEAR_BLACK_POINTS**0.35, True)
    np.testing.assert_allclose(result, plane**0.35, rtol=1e-3)


def test_look_up_is_scipys_bilinear_interpolation():
    down, across = np.random.default_rng(1).random((2, 5, 9), np.float32)
    expected = ndimage.map_coordinates(SQUARE, [down * 15, across * 15], order=1)
    np.testing.assert_allclose(REFERENCE.look_up(down, across, SQUARE), expected, atol=1e-5)


@pytest.mark.parametrize("near_black", [False, True])
@pytest.mark.parametrize("size", [2, 1024])
def test_apply(ops, size, near_black):
    table = Host(np.linspace(0.1, 1, size) ** 2)
    for plane in planes():
        check(ops, "curves.apply", 1.04 * plane - 0.02, table, near_black)


def test_look_up(ops):
    for plane in planes():
        check(ops, "curves.look_up", plane, 1.04 * plane[::-1] - 0.02, Host(SQUARE))


@pytest.mark.parametrize("power", [1.0, 3.0])
def test_contrast(ops, power):
    for plane in planes():
        plane[0, 0] = 0
        check(ops, "curves.contrast", np.sqrt(plane), plane[::-1], plane, power, atol=1e-3)
