import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from rtenhance.methods.parts.histogram import Histogram


@given(st.lists(st.integers(0, 20), min_size=1, max_size=30), st.floats(0, 1))
def test_histogram_has_its_pixels_statistics(codes, share):
    histogram, pixels = Histogram(np.bincount(codes, minlength=21)), np.array(codes) / 20
    assert histogram.mean() == pytest.approx(pixels.mean())
    assert histogram.deviation() == pytest.approx(pixels.std(), abs=1e-9)
    assert histogram.quantile(share) == pytest.approx(np.quantile(pixels, share), abs=1e-9)
    dark, bright = histogram.split(0.5)
    assert (dark.pixels, bright.pixels) == ((pixels <= 0.5).sum(), (pixels > 0.5).sum())
