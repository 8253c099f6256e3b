import numpy as np
import pytest

from rtenhance.evaluation.measures import COLUMNS, Scorer
from tests.support.needs import need_module

NOISY = np.random.default_rng(0).normal(0.5, 8 / 255, (128, 160))


def test_scores_noise_equals_pytorch_wavelets():
    torch, wavelets = need_module("torch", "torch"), need_module("pytorch_wavelets", "torch")
    transform = wavelets.DTCWTForward(J=1, biort="antonini", qshift="qshift_b")
    _, (details,) = transform(torch.tensor(255 * NOISY, dtype=torch.float32)[None, None])
    expected = np.median(details.abs().numpy()) / 0.6745
    assert Scorer().scores(NOISY, NOISY)["noise"] == pytest.approx(expected, rel=1e-3)


def test_scores_noise_ignores_an_edge():
    edged = NOISY + 0.3 * (np.arange(160) > 80)
    plain, with_edge = (Scorer().scores(picture, NOISY)["noise"] for picture in (NOISY, edged))
    assert with_edge == pytest.approx(plain, rel=0.05)


@pytest.mark.parametrize("shape", [(1, 1), (1, 300, 3), (300, 1, 4)])
def test_scores_of_a_tiny_black_picture(shape):
    black = np.zeros(shape, np.uint8)
    scores = Scorer().scores(black, black)
    assert scores.keys() < COLUMNS.keys()
    assert scores == dict.fromkeys(scores, 0) | {"weighted_ssim": 1}
