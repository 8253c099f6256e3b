import numpy as np
import pytest

from rtenhance.media.frame import Rgb
from rtenhance.ops.gammas import Gammas
from tests.support.harness import blank, check, pictures

SETTINGS = [Gammas("mean", 1.0, 0.3, 1.0), Gammas("luma", 0.03, 0.5, 10.0)]


@pytest.mark.parametrize("gammas", SETTINGS)
def test_enhance(ops, gammas):
    for picture in pictures():
        check(ops, "gammas.enhance", picture, gammas, blank(picture), atol=1 / 255)  # taps are cut


@pytest.mark.parametrize("gammas", SETTINGS)
def test_enhance_restores_colour_closely_where_there_is_nothing_to_sharpen(ops, gammas):
    for colour in np.random.default_rng(3).random((24, 3), np.float32) ** 4:
        picture = Rgb(tuple(np.full((2, 3), channel) for channel in colour))
        check(ops, "gammas.enhance", picture, gammas, blank(picture), atol=1e-3)
