import cv2
import numpy as np
import pytest
from scipy import ndimage

from rtenhance.backends import open_backend
from rtenhance.ops.blur import gaussian_taps, shrunk
from rtenhance.ops.guided import box_taps
from tests.support.harness import SHAPES, Host, check, planes

REFERENCE = open_backend("reference").blur


@pytest.mark.parametrize("sigma", [0.5, 1.5, 11.3])
def test_gaussian_is_scipys(sigma):
    for plane in planes():
        expected = ndimage.gaussian_filter(plane, sigma, mode="reflect")
        np.testing.assert_allclose(REFERENCE.gaussian(plane, sigma), expected, atol=1e-6)


def test_shrink_and_enlarge_are_opencvs():
    for plane in planes([(16, 32)]):
        small = cv2.resize(plane, (8, 4), interpolation=cv2.INTER_AREA)
        np.testing.assert_allclose(REFERENCE.shrink(plane, 4), small, atol=1e-6)
        large = cv2.resize(small, (32, 16), interpolation=cv2.INTER_LINEAR)
        np.testing.assert_allclose(REFERENCE.enlarge(small, 4, (16, 32)), large, atol=1e-6)


@pytest.mark.parametrize("sigmas", [(0.5,), (1.4, 2.8, 5.7), (30.0,)])
def test_gaussian(ops, sigmas):
    for plane in planes():
        check(ops, "blur.gaussian", plane, *sigmas)


def test_convolve_takes_a_stack_of_long_rows(ops):
    stack = np.random.default_rng(0).random((2, 5, 600), np.float32)
    check(ops, "blur.convolve", stack, Host(box_taps(15, 4)), Host(gaussian_taps(70.0)))


@pytest.mark.parametrize("step", [1, 2, 3, 4, 8])
def test_shrink_and_enlarge(ops, step):
    for plane in planes([*SHAPES, (3, 531)]):
        check(ops, "blur.shrink", plane, step)
        height, width = shrunk(plane.shape, step)
        check(ops, "blur.enlarge", plane[:height, :width].copy(), step, plane.shape)


@pytest.mark.parametrize("sigma", [2.0, 15.0, 80.0])
def test_wide_is_within_two_levels_of_the_full_blur(ops, sigma):
    (plane, *_) = planes([(203, 250)])
    plane[60:130, 90:170] = 1
    check(ops, "blur.wide", plane, sigma, atol=2 / 255)
