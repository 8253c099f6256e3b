import numpy as np
import pytest
from av.video.reformatter import ColorRange

from rtenhance.media.frame import view
from rtenhance.sinks.file.stills import as_array
from rtenhance.sinks.letterbox import Letterbox
from tests.support.clips import flat, noisy


def test_fit_odd_size_repeats_the_edge_and_resamples_nothing():
    frame = next(noisy(1, (161, 121)))
    luma = view(Letterbox(frame).fit(frame)).planes[0]
    assert np.array_equal(luma, np.pad(view(frame).planes[0], (0, 1), "edge"))


@pytest.mark.parametrize(("color_range", "black"), [(ColorRange.MPEG, 16), (ColorRange.JPEG, 0)])
def test_fit_other_shape_is_centred_between_black_bars(color_range, black):
    box = Letterbox(flat(0, size=(128, 64), color_range=color_range))
    luma, blue, _ = view(box.fit(flat(200, 90, size=(32, 32), color_range=color_range))).planes
    assert luma[10].tolist() == [black] * 32 + [200] * 64 + [black] * 32
    assert blue[10].tolist() == [128] * 16 + [90] * 32 + [128] * 16


@pytest.mark.parametrize("size", [(1, 1), (2, 2000), (2001, 3)])
def test_fit_extreme_shape(size):
    assert view(Letterbox(flat(0)).fit(flat(200, size=size))).planes[0].max() >= 195


def test_fit_other_range_and_matrix_keeps_the_colour():
    frame = flat(100, 90, 170, color_range=ColorRange.JPEG, colorspace=6)
    fitted = Letterbox(flat(0, color_range=ColorRange.MPEG, colorspace=1)).fit(frame)
    assert (fitted.color_range, fitted.colorspace) == (ColorRange.MPEG, 1)
    assert as_array(fitted)[20, 20].tolist() == pytest.approx((159, 83, 33), abs=2)
