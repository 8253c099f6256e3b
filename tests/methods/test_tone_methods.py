"""What `fdrclcp`, `latidra`, `fusion` and their variants all promise."""

import av
import numpy as np
import pytest
from skimage import data

from benchmarks import steadiness
from rtenhance import Enhancer, enhance
from rtenhance.demo.camera import NightScene
from rtenhance.evaluation.quality.fidelity import psnr, ssim
from rtenhance.sources.file.stills import read_still
from tests.support.dark import dark_frame, dark_rgb, levels
from tests.support.harness import enhancer_on

USES = {
    "fdrclcp": {},
    "fdrclcp T1 table": {"curve": "T1", "lookup": True},
    "aindane": {},
    "latidra": {},
    "atidra": {},
    "amidra": {},
    "fusion": {},
    "fusion prepared": {"balance": True, "dehaze": 0.9},
    "blend": {},
}
every_use = pytest.mark.parametrize(
    ("method", "settings"), [(use.split()[0], given) for use, given in USES.items()], ids=USES
)
published = pytest.mark.parametrize("method", ["fdrclcp", "latidra", "fusion"])


def assert_within_40_db(fast, plain):
    error = levels(fast) - levels(plain)
    assert np.abs(error).mean() < 1
    assert np.sqrt(np.square(error).mean()) < 2.55


@pytest.mark.parametrize(
    ("method", "scores"),
    [("fdrclcp", (13.26, 0.509)), ("fusion", (16.37, 0.482)), ("latidra", (15.98, 0.460))],
)
def test_paired_scores_are_those_of_an_independent_version(method, scores, media):
    lit = sorted((media / "paired" / "high").iterdir())
    results = (enhance(read_still(media / "paired/low" / p.name), method, "cpu") for p in lit)
    pairs = zip(results, map(read_still, lit), strict=True)
    found = np.mean([(psnr(*pair), ssim(*pair)) for pair in pairs], axis=0)
    assert found[0] == pytest.approx(scores[0], abs=0.3)
    assert found[1] == pytest.approx(scores[1], abs=0.02)


@every_use
def test_still_is_brighter_and_agrees_with_the_reference(method, settings):
    dark = (255 * 0.5 * (data.coffee()[:397:2, :599:2] / 255) ** 2).astype(np.uint8)
    fast = enhance(dark, method, "cpu", **settings)
    assert_within_40_db(fast, enhance(dark, method, "reference", **settings))
    assert fast.mean() > 1.3 * dark.mean()


@published
def test_hd_frame_with_every_short_cut_agrees_with_the_reference(method):
    frame = NightScene(1280, 720).frame(105)
    assert_within_40_db(enhance(frame, method, "cpu"), enhance(frame, method, "reference"))


@every_use
def test_video_agrees_with_the_reference(ops, method, settings):
    fast, plain = enhancer_on(ops, method, **settings), Enhancer(method, "reference", **settings)
    for seed, light in enumerate([1, 1, 1.1, 1.2, 3]):
        frame = dark_frame(131, 99, seed, light)
        assert_within_40_db(fast.process(frame), plain.process(frame))


@published
def test_yuv_frame_gives_the_picture_that_its_rgb_does(method):
    frame = dark_frame(128, 96, light=3)
    from_planes = enhance(frame, method, "cpu").to_ndarray(format="rgb24")
    from_rgb = enhance(frame.to_ndarray(format="rgb24"), method, "cpu")
    assert np.abs(from_planes.mean(axis=(0, 1)) - from_rgb.mean(axis=(0, 1))).max() < 4


@pytest.mark.parametrize("method", ["fdrclcp", "latidra", "fusion", "blend"])
@pytest.mark.parametrize("event", ["spark", "van appears", "van drives by"])
def test_background_steps_by_at_most_a_level(method, event):
    scene = av.VideoFrame.from_ndarray(dark_rgb(640, 360)).reformat(format="yuv420p")
    rectangles = steadiness.events(640, 360)[event]
    assert steadiness.largest_step(Enhancer(method, "cpu"), scene, rectangles) <= 1


@published
def test_steady_video_ends_at_the_stills_result(method):
    enhancer, scene = Enhancer(method, "cpu"), dark_rgb(96, 64)
    enhancer.process(scene)
    scene[40:56, 20:58] = 255
    for _ in range(600):
        last = enhancer.process(scene)
    assert np.abs(levels(last) - levels(enhance(scene, method, "cpu"))).mean() < 1


@every_use
def test_cut_gets_the_stills_result_at_once(method, settings):
    enhancer, lit = Enhancer(method, "cpu", **settings), data.coffee()[::5, ::5]
    for seed in range(3):
        enhancer.process(dark_rgb(120, 80, seed))
    still = enhance(lit, method, "cpu", **settings)
    assert np.abs(levels(enhancer.process(lit)) - levels(still)).mean() < 0.5


@every_use
@pytest.mark.parametrize("backend", ["cpu", "reference"])
def test_flat_picture_stays_flat_and_black_stays_black(method, settings, backend):
    for colour in (0, 1, 0.3, (0.2, 0.1, 0), (0, 0, 1)):
        result = enhance(np.full((17, 24, 3), colour, np.float32), method, backend, **settings)
        assert np.ptp(result, axis=(0, 1)).max() < 0.01, colour
        assert colour != 0 or result.max() < 0.001


@every_use
def test_odd_pictures_come_back_alike_and_finite(method, settings):
    random = np.random.default_rng(0)
    for shape in [(1, 1, 3), (1, 1), (7, 5000, 3), (5000, 7), (3, 2, 4)]:
        unit = random.random(shape) ** 4
        for picture in (unit, unit.astype(np.float16), (unit * 65535).astype(np.uint16)):
            result = enhance(picture, method, "cpu", **settings)
            assert (result.shape, result.dtype) == (picture.shape, picture.dtype)
            assert np.isfinite(result).all()
            assert picture.dtype == np.uint16 or 0 <= result.min() <= result.max() <= 1
