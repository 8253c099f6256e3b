from itertools import islice

import av
import cv2
import numpy as np
import pytest

import rtenhance
from rtenhance.evaluation.quality.appearance import colourfulness
from rtenhance.evaluation.quality.fidelity import psnr, ssim
from rtenhance.sources.file.stills import read_still
from tests.support import night

auto = night.method()


@pytest.fixture(scope="module")
def lit():
    """A daylit yard of coloured slabs and fine texture."""
    random = np.random.default_rng(6)
    slabs = random.uniform(40, 210, (9, 16, 1)) + random.uniform(-35, 35, (9, 16, 3))
    texture = cv2.GaussianBlur(random.normal(0, 40, (180, 320)), (0, 0), 1.2)
    picture = slabs.repeat(20, axis=0).repeat(20, axis=1) + texture[..., None]
    return picture.clip(0, 255).astype(np.float32)


def rgb(frame):
    return frame.to_ndarray(format="rgb24").astype(int)


def test_auto_removes_grain_from_still_areas(lit):
    assert night.grain_removed(auto, lit) >= 24


@pytest.mark.parametrize("start", [40, 42])
def test_auto_keeps_a_moving_square_and_leaves_no_trail(start):
    edge, trail = night.moving_square(auto, start)
    assert edge >= 0.8
    assert trail < 0.1


@pytest.mark.parametrize("speed", [0.3, 1.5, 2.5])
def test_auto_gains_from_the_past_in_a_pan(lit, speed):
    alone = night.pan_error(lambda frames: auto(frames[-1:]), lit, speed)
    assert night.pan_error(auto, lit, speed) < alone


@pytest.mark.parametrize("hertz", [1, 10])
def test_auto_calms_flicker(lit, hertz):
    assert night.flicker_calmed(auto, lit, hertz) >= 5


def test_auto_follows_the_lights_coming_on(lit):
    assert night.extra_white(auto, lit) <= 0.05


@pytest.mark.parametrize("dimming", [1.0, 0.4])
def test_auto_leaves_no_ghost_after_a_cut(lit, dimming):
    frames = night.filmed([lit] * 30 + [dimming * lit[::-1, ::-1]])
    followed, alone = (night.luma(auto(some)[-1]) for some in (frames, frames[-1:]))
    assert cv2.blur(np.abs(followed - alone), (8, 8)).max() < 12


def test_auto_follows_a_dimmer_within_a_second(lit):
    frames = night.filmed([lit * 0.5] * 10 + [lit * 2 ** (i / 15 - 1) for i in range(30)])
    means = [night.luma(frame).mean() for frame in auto(frames)]
    assert max(means) < 1.3 * means[0]
    assert np.abs(np.diff(means)).max() < 4


def test_auto_leaves_daylight_alone(lit):
    frames = [night.to_frame(lit, index) for index in range(3)]
    np.testing.assert_array_equal(auto(frames)[-1].to_ndarray(), frames[-1].to_ndarray())


def test_auto_fades_in_at_dusk_without_a_step(lit):
    frames = [night.to_frame(lit * 0.995**index, index, rate=2) for index in range(220)]
    means = [night.luma(frame).mean() for frame in auto(frames)]
    assert np.abs(np.diff(means)).max() < 1.5
    assert means[-1] > 1.8 * night.luma(frames[-1]).mean()


def test_auto_strength_runs_smoothly_from_untouched(lit):
    dark = night.darken(lit, np.random.default_rng(7)).clip(0, 255).astype(np.uint8)
    results = [rtenhance.enhance(dark, strength=s).astype(int) for s in np.linspace(0, 2, 41)]
    np.testing.assert_array_equal(results[0], dark)
    assert np.abs(rtenhance.enhance(dark, strength=0.002).astype(int) - dark).max() <= 1
    steps = np.diff([result.mean() for result in results])
    assert steps.min() > 0
    assert steps.max() < 10


@pytest.mark.parametrize(("level", "deviation"), [(0, 0), (2, 0), (2, 2), (5, 2.5)])
def test_auto_keeps_a_lens_cap_black(level, deviation):
    random = np.random.default_rng(8)
    frames = [night.to_frame(random.normal(level, deviation, (90, 160, 3)), i) for i in range(8)]
    for frame in auto(frames):
        assert night.luma(frame).mean() < 25
        assert night.luma(frame).std() < 4


def test_auto_fades_chroma_one_code_off_to_neutral():
    planes = np.full((270, 320), 129, np.uint8)
    planes[:180] = np.linspace(17, 22, 320)
    planes[40:80, 100:200] = 50
    result = rgb(auto([av.VideoFrame.from_ndarray(planes, format="yuv420p")])[0])
    assert np.ptp(result[100:], axis=2).max() <= 2
    assert result[50:70, 120:180].mean() > 120


def test_auto_keeps_colour_that_the_signal_carries(lit):
    result = auto(night.filmed([lit] * 20))[-1].to_ndarray(format="rgb24")
    assert 0.6 < colourfulness(result) / colourfulness(lit.astype(np.uint8)) < 1.2


def test_auto_is_grey_at_once_when_infrared_switches_on(lit):
    grey = lit @ np.float32([0.299, 0.587, 0.114])
    frames = night.filmed(3 * ([lit] * 6 + [grey] * 4))
    results = auto(frames)
    for index in (6, 7, 16, 26, 29):
        assert np.ptp(rgb(results[index]), axis=2).max() <= 1
    assert np.abs(np.diff([night.luma(frame).mean() for frame in results])).max() < 5


def test_auto_ignores_a_burnt_in_clock_and_keeps_it_crisp(lit):
    def clock(index):
        mask = np.zeros(lit.shape[:2], np.uint8)
        return cv2.putText(mask, f"23:59:{index // 5:02}", (8, 20), 0, 0.5, 255, 1) > 127

    plain = night.filmed([lit] * 16)
    stamped = [
        night.to_frame(np.where(clock(index)[..., None], 255, rgb(frame)), index)
        for index, frame in enumerate(plain)
    ]
    without, result = (night.luma(auto(frames)[-1]) for frames in (plain, stamped))
    assert result[40:].mean() == pytest.approx(without[40:].mean(), abs=1.5)
    assert result[clock(15)].min() > 245
    erased = clock(14) & ~clock(15)
    assert np.abs(result - without)[erased].mean() < 15


def test_auto_rolls_a_lamp_off_with_no_halo():
    down, across = np.mgrid[-180:180, -320:320]
    radius = np.hypot(down, across)
    scene = np.where(radius < 50, np.minimum(420 - 6 * radius, 255), 14).astype(np.uint8)
    result = rtenhance.enhance(scene).astype(int)
    assert np.ptp(result[radius > 54]) <= 2
    assert (np.diff(result[180, 320:368]) <= 1).all()
    assert result[180, 320] == 255
    assert result[180, 366] < 252


@pytest.mark.parametrize("shape", [(1, 1, 3), (7, 5000, 3), (300, 2, 3)])
@pytest.mark.parametrize("level", [0.0, 0.05, 1.0])
def test_auto_gives_a_finite_picture_of_any_shape(shape, level):
    enhancer = rtenhance.Enhancer()
    for _ in range(3):
        result = enhancer.process(np.full(shape, level, np.float32))
    assert result.shape == shape
    assert level - 1e-4 <= result.min() <= result.max() <= 1


def test_auto_on_the_paired_photographs(media):
    scores = []
    for path in sorted((media / "paired" / "low").iterdir()):
        result, bright = (
            rtenhance.enhance(read_still(path)),
            read_still(path.parents[1] / "high" / path.name),
        )
        scores.append((psnr(result, bright), ssim(result, bright)))
    assert (np.mean(scores, axis=0) >= [21, 0.84]).all()


def test_auto_keeps_real_nights_black_and_neutral(media):
    for path in (media / "night_clips").iterdir():
        with av.open(path) as container:
            frames = list(islice(container.decode(video=0), 12))
        level, spread = night.darkest_tenth(frames[-1], auto(frames)[-1])
        assert level <= 45, path.name
        assert spread <= 10, path.name


@pytest.mark.parametrize("off", ["denoise", "contrast", "saturation"])
def test_auto_with_a_step_turned_off(lit, off):
    frames = night.filmed([lit] * 3)
    usual, without = (rgb(rival(frames)[-1]) for rival in (auto, night.method(**{off: 0})))
    assert np.abs(usual - without).mean() > 0.2
    assert without.mean() == pytest.approx(usual.mean(), abs=6)
