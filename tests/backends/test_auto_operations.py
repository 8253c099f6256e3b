import numpy as np
import pytest

from rtenhance.backends import open_backend
from rtenhance.media.frame import Rgb, Yuv
from rtenhance.ops.relight import Lighting, curve
from rtenhance.ops.temporal import UNIT, Averaging, History
from tests.support.harness import SHAPES, Host, blank, call, check, pictures

REFERENCE = open_backend("reference")
NIGHT = Lighting(1.08, 0.01, 9.0, 0.4, 30.0, 0.1, 0.3, 0.9, 0.02, 0.004, 0.03, 0.2, -0.04, 0.03)


def coded_pictures(shapes=SHAPES):
    """YUV pictures as `auto` meets them: 8-bit from a decoder, and float from RGB."""
    for picture in pictures(shapes):
        yield picture if isinstance(picture, Yuv) else REFERENCE.ycc.split(picture)


def history_near(picture, deviation=2.0):
    random = np.random.default_rng(3)
    y, u, v = ((p + random.normal(0, deviation, p.shape)).clip(0, 255) for p in picture.planes)
    luma, chroma = (
        np.int16(UNIT * (y[None] - picture.black)),
        np.int16(UNIT * (np.array([u, v]) - 128)),
    )
    cells = [(length + 3) // 4 for length in picture.shape]
    return History(luma, chroma, random.uniform(0.02, 1, cells).astype(np.float32))


def test_survey_measure(ops):
    for picture in coded_pictures([*SHAPES, (483, 70)]):
        check(ops, "survey.measure", picture, atol=1e-3)


def test_survey_patches(ops):
    for picture in coded_pictures():
        check(ops, "survey.patches", picture)


def test_survey_mismatch_is_least_at_the_shift(ops):
    earlier = np.random.default_rng(4).uniform(0, 50, (4, 203)).astype(np.float32)
    profiles = np.roll(earlier, 3, axis=1)
    check(ops, "survey.mismatch", Host(profiles), Host(earlier), 6, atol=1e-2)
    assert (ops.survey.mismatch(profiles, earlier, 6).argmin(axis=1) == 6 + 3).all()


@pytest.mark.parametrize(("down", "right", "odd"), [(0, 1, 0), (-3, 7, 1), (9, -12, 0)])
def test_temporal_shift(ops, down, right, odd):
    for picture in list(coded_pictures())[::6]:
        histories = history_near(picture), history_near(picture, 9)
        check(ops, "temporal.shift", *histories, down, right, odd, codes=0)


@pytest.mark.parametrize(("light", "least"), [(1.0, 0.02), (1.03, 0.2), (1.0, 1.0)])
def test_temporal_average(ops, light, least):
    plan = Averaging(light, 0.4, 0.03, 1.5, 0.1, 0.4, least)
    for picture in coded_pictures():
        check(ops, "temporal.average", picture, history_near(picture), plan, atol=2e-3)


def test_spatial_halve(ops):
    for picture in coded_pictures():
        for stack in history_near(picture)[:2]:
            check(ops, "spatial.halve", stack, codes=0)


@pytest.mark.parametrize("factor", [100.0, 5000.0])
def test_spatial_smooth(ops, factor):
    for picture in list(coded_pictures())[::2]:
        history = history_near(picture)
        for stack, first_level in ((history.luma, 0), (history.chroma, 1)):
            for level in range(first_level, 4):
                half = REFERENCE.spatial.halve(stack)
                changed = (half * 0.9).astype(np.int16)
                check(
                    ops, "spatial.smooth", stack, half, changed, history.error, level, factor, 9.0
                )
                stack = half


def test_spatial_smooth_with_no_reach_changes_nothing(ops):
    history = history_near(next(coded_pictures([(37, 53)])))
    half = REFERENCE.spatial.halve(history.luma)
    smooth, _ = call(ops, "spatial.smooth", history.luma, half, half, history.error, 0, 0.0, 0.0)
    np.testing.assert_array_equal(smooth, history.luma)


def test_relight_illumination(ops):
    for picture in coded_pictures():
        check(ops, "relight.illumination", history_near(picture).luma, atol=1e-3)


def test_relight_contrast(ops):
    for index, picture in enumerate(coded_pictures()):
        half = small = history_near(picture).luma
        level = 1 + index % 4
        for _ in range(level):
            small = REFERENCE.spatial.halve(small)
        check(ops, "relight.contrast", half, REFERENCE.relight.illumination(small), level, 0.8, 9.0)


@pytest.mark.parametrize("plan", [Lighting(), NIGHT])
def test_relight_luma_and_chroma(ops, plan):
    for picture in coded_pictures():
        history = history_near(picture)
        half = REFERENCE.spatial.halve(history.luma)
        check(ops, "relight.luma", history.luma, plan, blank(picture), atol=0.02)
        check(ops, "relight.chroma", history.chroma, half, plan, blank(picture), atol=0.02)
        smaller = map(REFERENCE.spatial.halve, (history.chroma, half))
        check(ops, "relight.chroma", *smaller, plan, blank(picture), atol=0.02)


@pytest.mark.parametrize("factor", [0.0, 100.0])
def test_relight_smooth_luma(ops, factor):
    for picture in coded_pictures([*SHAPES, (140, 1801)]):
        luma, _, noise = history_near(picture)
        half = REFERENCE.spatial.halve(luma)
        smoothing = (
            luma,
            half,
            (half * 0.9).astype(np.int16),
            noise.round(1),
            0,
            factor,
            factor / 200,
        )
        check(ops, "relight.smooth_luma", smoothing, NIGHT, blank(picture), atol=0.02)


@pytest.mark.parametrize("gain", [1.0, 2.0, 80.0])
def test_curve_rises_from_black_to_white(gain):
    values = curve(np.linspace(0, 1, 500), NIGHT._replace(gain=gain, toe_gain=4 * gain))
    assert (np.diff(values) > 0).all()
    assert values[[0, -1]] == pytest.approx([0, 1])


def test_ycc_split_and_join(ops):
    for picture in pictures():
        if isinstance(picture, Rgb):
            check(ops, "ycc.split", picture, atol=1e-3)
            before = REFERENCE.ycc.split(picture)
            after = before.with_planes([plane[::-1].copy() for plane in before.planes])
            check(ops, "ycc.join", picture, before, after, 0.3, blank(picture))
            _, given = call(ops, "ycc.join", picture, before, before, 1.0, blank(picture))
            np.testing.assert_allclose(given[-1].planes, picture.planes, atol=1e-5)
