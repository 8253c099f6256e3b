import math

import numpy as np
import pytest
from skimage import data, metrics

from rtenhance.errors import BadInput
from rtenhance.evaluation.quality import fidelity

PHOTO = data.astronaut()[:301, :255]
POSTER = PHOTO // 64 * 64
KINDS = {
    "uint8": lambda picture: picture,
    "uint16": lambda picture: picture.astype(np.uint16) * 257,
    "float": lambda picture: picture / 255,
    "alpha": lambda picture: np.dstack([picture, picture[::-1, :, 0]]),
}


@pytest.mark.parametrize("kind", KINDS)
def test_psnr_equals_scikit_image(kind):
    expected = metrics.peak_signal_noise_ratio(PHOTO, POSTER)
    assert fidelity.psnr(KINDS[kind](POSTER), PHOTO) == pytest.approx(expected)


@pytest.mark.parametrize("kind", KINDS)
def test_ssim_equals_scikit_image(kind):
    expected = metrics.structural_similarity(
        PHOTO, POSTER, channel_axis=2, gaussian_weights=True, use_sample_covariance=False
    )
    assert fidelity.ssim(KINDS[kind](POSTER), PHOTO) == pytest.approx(expected, abs=1e-9)


def test_ssim_grey_against_colour():
    grey = PHOTO[..., 1]
    assert fidelity.ssim(grey, PHOTO) == pytest.approx(fidelity.ssim(np.dstack([grey] * 3), PHOTO))


def test_ssim_smaller_than_its_window():
    assert math.isnan(fidelity.ssim(PHOTO[:10], POSTER[:10]))


def test_gmsd_equals_piq():
    assert fidelity.gmsd(PHOTO, POSTER) == pytest.approx(0.153250779852)


def test_weighted_ssim_of_a_doubled_picture():
    dark = np.array([[20, 60]], np.uint8)
    luminance = (2 * 40 * 80 + 6.5025) / (40**2 + 80**2 + 6.5025)
    contrast = (2 * 20 * 40 + 58.5225) / (20**2 + 40**2 + 58.5225)
    assert fidelity.weighted_ssim(2 * dark, dark) == pytest.approx(luminance**0.25 * contrast**0.5)


def test_weighted_ssim_of_a_negative():
    assert fidelity.weighted_ssim(255 - PHOTO, PHOTO) == 0


def test_ambe_weighs_the_channels():
    red = np.full((2, 2, 3), (100, 0, 0), np.uint8)
    assert fidelity.ambe(0 * red, red) == pytest.approx(29.9)


@pytest.mark.parametrize(
    ("measure", "best"),
    [("psnr", math.inf), ("ssim", 1), ("weighted_ssim", 1), ("gmsd", 0), ("ambe", 0)],
)
def test_measure_of_equal_pictures(measure, best):
    assert getattr(fidelity, measure)(PHOTO, PHOTO) == pytest.approx(best)


@pytest.mark.parametrize("measure", ["psnr", "ssim", "weighted_ssim", "gmsd"])
def test_measure_of_unequal_sizes(measure):
    with pytest.raises(BadInput, match="255x301 and 255x1"):
        getattr(fidelity, measure)(PHOTO, PHOTO[:1])
