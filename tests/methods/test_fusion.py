import numpy as np
import pytest
from skimage import data

from rtenhance import Enhancer, enhance
from rtenhance.demo.camera import NightScene
from rtenhance.errors import BadInput
from rtenhance.evaluation.quality.fidelity import psnr
from tests.support.dark import dark_frame, dark_rgb, levels
from tests.support.harness import enhancer_on

CLEAR = data.coffee()[::2, ::2] / 255


def test_balance_removes_a_cast():
    warm = dark_rgb(light=2)
    plain, grey = (enhance(warm, "fusion", "cpu", balance=on).mean(axis=(0, 1)) for on in (0, 1))
    assert np.ptp(plain) > 30
    assert np.ptp(grey) < 2


def test_dehaze_brings_a_hazy_picture_nearer_to_the_clear_ones_result():
    hazy = 0.25 * CLEAR + 0.25
    hazy[:30] = 0.5  # sky
    truth = enhance(0.5 * CLEAR, "fusion", "cpu")[60:]
    plain, cleared = (enhance(hazy, "fusion", "cpu", dehaze=share)[60:] for share in (0, 0.95))
    assert psnr(cleared, truth) > psnr(plain, truth) + 5


def test_denoise_removes_noise_and_keeps_the_brightness():
    scene, results = NightScene(320, 180), []
    for amount in (0, 1):
        enhancer = Enhancer("fusion", "cpu", denoise=amount)
        last, before = [levels(enhancer.process(scene.frame(i))) for i in range(8)][:-3:-1]
        results.append((np.abs(last - before).mean(), last.mean()))
    (noisy, plain_mean), (clean, clean_mean) = results
    assert clean < 0.6 * noisy
    assert clean_mean == pytest.approx(plain_mean, abs=3)


@pytest.mark.parametrize(
    ("name", "limits"),
    [
        ("radius", (1, 200)),
        ("eps", (1e-6, 1)),
        ("tiles", (1, 64)),
        ("clip", (1e-9, 1)),
        ("levels", (1, 12)),
    ],
)
def test_parameter_acts_at_its_limits(name, limits):
    low, high = (enhance(CLEAR**2, "fusion", "cpu", **{name: limit}) for limit in limits)
    assert 0.01 < np.abs(low - high).max() <= 1


def test_parameter_out_of_range_is_named():
    with pytest.raises(BadInput, match=r"levels='0'.*at least 1 and at most 12"):
        Enhancer("fusion", levels="0")


def test_denoise_agrees_with_the_reference(ops):
    fast, plain = enhancer_on(ops, "fusion", denoise=1), Enhancer("fusion", "reference", denoise=1)
    for seed in range(3):
        frame = dark_frame(seed=seed)
        assert np.abs(levels(fast.process(frame)) - levels(plain.process(frame))).mean() < 1
