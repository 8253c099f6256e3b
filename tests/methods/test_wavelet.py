"""`cauchy` and `readability`, whole."""

import cv2
import numpy as np
import pytest
from skimage import data

from rtenhance import Enhancer, enhance
from rtenhance.errors import BadInput
from rtenhance.evaluation.quality.fidelity import psnr, ssim
from rtenhance.methods import method_class
from tests.support.dark import dark_frame, dark_rgb, levels

# PSNR and SSIM on the paired photographs, from an independent float64 version.
FAITHFUL = {"cauchy": (14.83, 0.483), "readability": (13.38, 0.468)}
NOISE = np.random.default_rng(7).normal(0, 1.5, (171, 171, 3))
DARK = (data.astronaut()[::3, ::3] / 7 + 2 + NOISE).clip(0, 255).astype(np.uint8)

pytestmark = pytest.mark.parametrize("method", FAITHFUL)


def assert_agree(fast, plain):
    difference = levels(fast) - levels(plain)
    assert np.abs(difference).mean() < 1
    assert np.mean(difference**2) < 255**2 / 10**4  # 40 dB


def test_scores_on_the_paired_photographs(method, media):
    scores = []
    for path in sorted((media / "paired" / "low").glob("*.png")):
        dark, lit = (
            cv2.imread(str(media / "paired" / kind / path.name), cv2.IMREAD_COLOR_RGB)
            for kind in ("low", "high")
        )
        result = enhance(dark, method, "cpu")
        scores.append((psnr(result, lit), ssim(result, lit)))
    assert (np.abs(np.mean(scores, axis=0) - FAITHFUL[method]) < (0.3, 0.02)).all()


@pytest.mark.parametrize("scale_detail", [False, True])
def test_still_agrees_with_the_reference(method, scale_detail):
    fast, plain = (
        enhance(DARK, method, b, scale_detail=scale_detail) for b in ("cpu", "reference")
    )
    assert_agree(fast, plain)
    assert fast.mean() > 3 * DARK.mean()


@pytest.mark.parametrize("make", [dark_frame, dark_rgb])
def test_video_agrees_with_the_reference(method, make):
    fast, plain = Enhancer(method, "cpu"), Enhancer(method, "reference")
    for seed, light in enumerate([1, 1, 1, 1.1, 1.2, 1.3, 1.3, 3, 3]):
        frame = make(161, 121, seed, light)
        assert_agree(fast.process(frame), plain.process(frame))


def test_scale_detail_sharpens_a_dark_picture(method):
    lit = data.camera()[::3, ::3] // 10
    lit[:2, :2] = 255  # a lamp, which leaves the stretch nothing to do
    soft, sharp = (enhance(lit, method, "cpu", scale_detail=on) for on in (False, True))
    assert (
        cv2.Laplacian(sharp[9:], cv2.CV_32F).std() > 1.1 * cv2.Laplacian(soft[9:], cv2.CV_32F).std()
    )
    assert sharp.mean() == pytest.approx(soft.mean(), rel=0.1)


@pytest.mark.parametrize("rate", [10, 30])
@pytest.mark.parametrize(
    ("where", "frames"),
    [(np.s_[80:84, 80:84], 1), (np.s_[90:135, 80:208], 30)],
    ids=["spark", "van"],
)
def test_background_holds_when_something_white_appears(method, where, frames, rate):
    enhancer, untouched, means = Enhancer(method, "cpu"), np.ones((180, 320), bool), []
    untouched[where] = False
    scene, random = dark_rgb(320, 180), np.random.default_rng(8)
    for index in range(20 + frames + 8):
        frame = scene + random.integers(0, 3, scene.shape, np.uint8)
        if 20 <= index < 20 + frames:
            frame[where] = 255
        means.append(enhancer.process(frame, index / rate)[untouched].mean())
    assert np.abs(np.diff(means)).max() <= 1


def test_cut_is_followed_at_once(method):
    enhancer, after = Enhancer(method, "cpu"), DARK[::-1] * 4
    for _ in range(20):
        enhancer.process(DARK)
    assert (
        np.abs(levels(enhancer.process(after)) - levels(enhance(after, method, "cpu"))).mean() < 1.5
    )


@pytest.mark.parametrize("backend", ["cpu", "reference"])
@pytest.mark.parametrize("colour", [(0, 0, 0), (1, 1, 1), (0.5, 0.5, 0.5), (0.4, 0.2, 0.1)])
def test_flat_picture_stays_flat_and_near_its_colour(method, backend, colour):
    enhancer, flat = Enhancer(method, backend), np.full((70, 90, 3), colour, np.float32)
    for _ in range(2):
        result = enhancer.process(flat)
        np.testing.assert_allclose(result, flat, atol=0.08)
        assert np.ptp(result, axis=(0, 1)).max() < 1 / 255


@pytest.mark.parametrize("shape", [(1, 1, 3), (7, 5000, 3), (5000, 7), (2, 3, 4)])
@pytest.mark.parametrize(("dtype", "white"), [(np.uint8, 255), (np.uint16, 65535), (np.float64, 1)])
def test_any_shape_and_type_comes_back_finite(method, shape, dtype, white):
    picture = (np.random.default_rng(9).random(shape) * 0.2 * white).astype(dtype)
    result = enhance(picture, method, "cpu", scale_detail=True)
    assert (result.shape, result.dtype) == (shape, dtype)
    assert 0 <= result.min() <= result.max() <= white


def test_every_parameter_acts_and_works_at_both_limits(method):
    picture = DARK / np.float32(255)
    usual = enhance(picture, method, "cpu")
    for name, field in method_class(method).parameter_record.model_fields.items():
        limits = [getattr(rule, "ge", getattr(rule, "le", None)) for rule in field.metadata]
        results = [enhance(picture, method, "cpu", **{name: limit}) for limit in limits or [True]]
        assert np.isfinite(results).all(), name
        assert np.abs(results - usual).max() > 1e-4, name


def test_parameter_out_of_range_is_named(method):
    with pytest.raises(BadInput, match=r"clip='2'.*at least 0 and at most 1"):
        Enhancer(method, clip="2")


def test_background_holds_beside_a_van_in_a_scene_with_a_lamp(method):
    """The range is already full, so the van is not clipped and casts its whole halo."""
    enhancer, scene, van = Enhancer(method, "cpu"), dark_rgb(480, 270), np.s_[135:203, 120:312]
    scene[20:30, 20:30] = 255
    covered, untouched = scene.copy(), np.ones((270, 480), bool)
    covered[van], untouched[van] = 255, False
    frames = [scene] * 3 + [covered] * 7 + [scene] * 7
    means = [enhancer.process(frame)[untouched].mean() for frame in frames]
    assert np.abs(np.diff(means)).max() <= 1


def test_shift_of_a_part_of_a_level_is_not_magnified(method):
    enhancer, scene = Enhancer(method, "cpu"), dark_rgb(160, 90) / np.float32(255)
    means = [255 * enhancer.process(scene + i % 2 * 0.2 / 255).mean() for i in range(24)]
    assert np.abs(np.diff(means[16:])).max() < 0.5
