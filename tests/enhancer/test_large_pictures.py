import tracemalloc

import numpy as np
import pytest
from skimage import data

from rtenhance import enhance
from rtenhance.backends.cpu import arena
from rtenhance.enhancer import large_pictures
from tests.support.dark import dark_rgb


def in_strips(picture, monkeypatch, **settings):
    with monkeypatch.context() as patch:
        patch.setattr(large_pictures, "LEAST_PIXELS", 0)
        return enhance(picture, backend="cpu", **settings)


@pytest.mark.parametrize("height", [1, 64, 65, 131])
def test_night_in_strips_is_the_usual_result_and_has_no_seam(monkeypatch, height):
    picture = dark_rgb(101, height)
    result = in_strips(picture, monkeypatch)
    assert np.abs(result.astype(int) - enhance(picture, backend="cpu")).mean() < 1.5
    monkeypatch.setattr(large_pictures, "_STRIP_ROWS", 256)
    assert np.abs(result.astype(int) - in_strips(picture, monkeypatch)).mean((1, 2)).max() < 0.02


def test_strips_keep_the_channel_order_and_alpha(monkeypatch):
    picture = dark_rgb(70, 90)
    expected = in_strips(picture, monkeypatch)
    assert np.array_equal(in_strips(picture[..., ::-1].copy()[..., ::-1], monkeypatch), expected)
    alpha = np.random.default_rng(0).integers(0, 256, (90, 70), np.uint8)
    result = in_strips(np.dstack([picture, alpha]), monkeypatch)
    assert np.array_equal(result, np.dstack([expected, alpha]))


def test_strips_leave_a_picture_alone_at_no_strength(monkeypatch):
    picture = data.coffee()[:201, :99]
    assert np.array_equal(in_strips(picture, monkeypatch, strength=0), picture)


def peak_bytes(job):
    job()  # compiles the kernels
    tracemalloc.start()
    try:
        job()
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


def test_strips_save_both_float_copies_of_the_picture(monkeypatch):
    monkeypatch.setattr(arena, "_SMALL", 1 << 40)  # NumPy allocates, so it is traced
    picture = np.tile(dark_rgb(200, 300), (8, 2, 1))
    usual = peak_bytes(lambda: enhance(picture, backend="cpu"))
    assert usual - peak_bytes(lambda: in_strips(picture, monkeypatch)) > 24 * picture[..., 0].size
