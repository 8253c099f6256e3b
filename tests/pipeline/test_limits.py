import numpy as np
import pytest

from rtenhance.media.frame import view
from rtenhance.pipeline.limits import RateLimit, SizeLimit
from tests.support.dark import dark_frame


@pytest.mark.parametrize(("limit", "kept"), [(None, 300), (60, 300), (30, 300), (20, 200), (1, 10)])
def test_rate_limit_thins_a_jittery_camera_to_the_limit(limit, kept):
    times = np.arange(300) / 30 + np.random.default_rng(0).uniform(0, 0.004, 300)
    assert sum(map(RateLimit(limit).admits, times)) == pytest.approx(kept, abs=1)


@pytest.mark.parametrize("full", [False, True])
def test_size_limit_keeps_shape_range_and_level(full):
    frame = dark_frame(320, 180, full=full)
    small = SizeLimit((160, 160)).fit(frame)
    assert (small.width, small.height, view(small).full_range) == (160, 90, full)
    assert view(small).planes[0].mean() == pytest.approx(view(frame).planes[0].mean(), abs=0.6)
    assert SizeLimit((640, 480)).fit(frame) is frame
