import cv2
import numpy as np
import pytest

from rtenhance.backends import open_backend
from rtenhance.backends.reference.colour import decode
from rtenhance.media.frame import BT601, BT709, Rgb, Yuv
from rtenhance.ops.colour import BINS, SHARES
from tests.support.harness import blank, call, check, pictures

REFERENCE = open_backend("reference").colour


def flat(codes, full_range, matrix):
    sizes = (2, 2), (1, 1), (1, 1)
    planes = [np.full(size, code, np.uint8) for size, code in zip(sizes, codes, strict=True)]
    return Yuv(tuple(planes), full_range, matrix)


@pytest.mark.parametrize(
    ("codes", "full_range", "matrix", "rgb"),
    [
        ((63, 102, 240), False, BT709, (1, 0, 0)),
        ((145, 54, 34), False, BT601, (0, 1, 0)),
        ((29, 255, 107), True, BT601, (0, 0, 1)),
        ((16, 128, 128), False, BT709, (0, 0, 0)),
        ((255, 128, 128), True, BT709, (1, 1, 1)),
    ],
)
def test_to_rgb_and_back_give_the_standard_colour_bars(codes, full_range, matrix, rgb):
    picture = flat(codes, full_range, matrix)
    np.testing.assert_allclose(decode(picture)[:, 0, 0], rgb, atol=0.01)
    out = blank(picture)
    REFERENCE.from_rgb(Rgb(tuple(np.full((2, 2), level, np.float32) for level in rgb)), out)
    assert tuple(plane[0, 0] for plane in out.planes) == codes


def test_brightness_is_opencvs_grey_and_value():
    rgb = np.random.default_rng(0).random((9, 11, 3), np.float32)
    picture = Rgb(tuple(rgb.transpose(2, 0, 1)))
    grey, hsv = (cv2.cvtColor(rgb, code) for code in (cv2.COLOR_RGB2GRAY, cv2.COLOR_RGB2HSV))
    np.testing.assert_allclose(REFERENCE.brightness(picture, "luma"), grey, atol=1e-6)
    np.testing.assert_allclose(REFERENCE.brightness(picture, "value"), hsv[..., 2], atol=1e-6)


@pytest.mark.parametrize(("kind", "step"), [("value", 1), ("mean", 2), ("luma", 4), ("luma", 8)])
def test_brightness(ops, kind, step):
    for picture in pictures():
        check(ops, "colour.brightness", picture, kind, step)


@pytest.mark.parametrize("kind", SHARES)
def test_histogram(ops, kind):
    for picture in pictures([(1, 1), (37, 53), (531, 9)]):
        counts, _ = call(ops, "colour.histogram", picture, kind)
        expected = REFERENCE.histogram(picture, kind)
        assert counts.shape == (BINS + 1,)
        assert counts.sum() == expected.sum()
        # Rounding may move the odd pixel to the next bin.
        assert np.abs(np.cumsum(counts - expected)).sum() <= 0.02 * expected.sum()


def test_recolour(ops):
    for picture in pictures():
        before = REFERENCE.brightness(picture, "luma")
        check(ops, "colour.recolour", picture, before, np.sqrt(before) - 0.05, blank(picture))


@pytest.mark.parametrize("step", [1, 8])
def test_amplify(ops, step):
    for picture in pictures():
        gain = 0.5 + 30 * REFERENCE.brightness(picture, "value", step)
        check(ops, "colour.amplify", picture, gain, step, blank(picture), atol=1e-4)


def test_tint(ops):
    for picture in pictures():
        check(ops, "colour.tint", picture, (1.5, 1.0, 0.7))


def test_to_rgb(ops):
    for picture in pictures():
        check(ops, "colour.to_rgb", picture)


def test_from_rgb(ops):
    for picture in pictures():
        beyond = Rgb(tuple(1.2 * plane - 0.1 for plane in REFERENCE.to_rgb(picture).planes))
        check(ops, "colour.from_rgb", beyond, blank(picture))
