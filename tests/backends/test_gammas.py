import numpy as np
import pytest

from rtenhance.backends import open_backend
from rtenhance.ops.gammas import Gammas
from tests.support.harness import blank, check, pictures

REFERENCE = open_backend("reference")
SETTINGS = [Gammas("mean", 1.0, 0.3, 1.0), Gammas("luma", 0.03, 0.5, 10.0)]


@pytest.mark.parametrize("gammas", SETTINGS)
def test_fuse(ops, gammas):
    for picture in pictures():
        check(ops, "gammas.fuse", picture, gammas, atol=1 / 255)  # taps are cut


@pytest.mark.parametrize("gammas", SETTINGS)
def test_restore_colour(ops, gammas):
    for picture in pictures():
        fused = np.sqrt(REFERENCE.colour.brightness(picture, "value")) - 0.1
        check(ops, "gammas.restore_colour", picture, gammas, fused, blank(picture), atol=1e-3)
