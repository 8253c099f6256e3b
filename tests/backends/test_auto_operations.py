import numpy as np
import pytest

from rtenhance.backends import open_backend
from rtenhance.backends.reference.relight import curve
from rtenhance.media.frame import Rgb, Yuv
from rtenhance.ops.relight import BlackLevel, Colour, Lighting, LocalContrast, ToneCurve
from rtenhance.ops.spatial import Edges, Smoothing
from rtenhance.ops.temporal import UNIT, WHOLE, Averaging, History
from tests.support.harness import SHAPES, blank, call, check, pictures

REFERENCE = open_backend("reference")
NIGHT = Lighting(
    BlackLevel(0.001, 0.004, -0.002),
    ToneCurve(1.05, 4.0, 0.05, 0.8, 0.3),
    LocalContrast(1.3, 0.1, 0.3),
    Colour(0.9, 0.08, 0.01, 0.6),
)
# One that ends within a run of lanes, and one that threads share.
LARGER = [*SHAPES, (70, 200), (482, 1801)]


def coded_pictures(shapes=SHAPES):
    """YUV pictures as `auto` meets them: 8-bit from a decoder, and float from RGB."""
    for picture in pictures(shapes):
        yield picture if isinstance(picture, Yuv) else REFERENCE.ycc.split(picture)


def history_near(picture, deviation=2.0):
    random = np.random.default_rng(3)
    y, u, v = ((p + random.normal(0, deviation, p.shape)).clip(0, 255) for p in picture.planes)
    luma = np.int16(UNIT * y[None])
    half = np.int16([REFERENCE.spatial.halve(luma)[0], UNIT * u, UNIT * v])
    cells = [(length + 3) // 4 for length in picture.shape]
    return History(luma, half, random.uniform(0.02, 1, cells).astype(np.float32))


def some_pictures(ops):
    """Large pictures are slow to emulate, and only the CPU splits them."""
    yield from list(coded_pictures())[::2]
    yield from list(coded_pictures(LARGER[-2:] if ops.name == "cpu" else LARGER[-2:-1]))[3::6]


def smoothing(history, stack, level, edges):
    above = REFERENCE.spatial.halve(stack)
    deviation = np.int16(WHOLE * history.error)
    return Smoothing(stack, above, np.int16(above * 0.97), deviation, level, edges)


def test_survey_measure(ops):
    for picture in coded_pictures([*SHAPES, (483, 70)]):
        check(ops, "survey.measure", picture, atol=1e-3)


def test_survey_patches(ops):
    for picture in coded_pictures():
        check(ops, "survey.patches", picture)


@pytest.mark.parametrize(("down", "right", "odd"), [(0, 1, 0), (-3, 7, 1), (9, -12, 0)])
def test_temporal_shift(ops, down, right, odd):
    for picture in list(coded_pictures())[::6]:
        histories = history_near(picture), history_near(picture, 9)
        check(ops, "temporal.shift", *histories, down, right, odd, codes=0)


@pytest.mark.parametrize(
    ("light", "least", "slope"), [(1.0, 0.02, 0.03), (1.03, 0.2, 0.0), (1.0, 1.0, 0.03)]
)
def test_temporal_average(ops, light, least, slope):
    # With a slope, a pixel just at the outliers' limit would fall on either side of it.
    plan = Averaging(light, 0.4, slope, 1.5, 0.1, 0.4, 1e4 if slope else 28.0, least, 0.1)
    for picture in [*coded_pictures(), *some_pictures(ops)]:
        check(ops, "temporal.average", picture, history_near(picture), plan, atol=2e-3, codes=2)


def test_spatial_halve(ops):
    for picture in some_pictures(ops):
        for stack in history_near(picture)[:2]:
            check(ops, "spatial.halve", stack, codes=0)


@pytest.mark.parametrize("edges", [Edges(2000, 3000, 9000), Edges(WHOLE, WHOLE, 0), Edges(0, 0, 0)])
def test_spatial_smooth(ops, edges):
    for picture in some_pictures(ops):
        history = history_near(picture)
        stack = history.luma
        for level in range(5):
            check(ops, "spatial.smooth", smoothing(history, stack, level, edges), codes=0)
            stack = REFERENCE.spatial.halve(stack) if level else history.half
        top = smoothing(history, history.half, 1, edges)._replace(
            above=history.half, smooth_above=history.half
        )
        check(ops, "spatial.smooth", top, codes=0)


@pytest.mark.parametrize("plan", [Lighting(), NIGHT])
def test_relight_colour(ops, plan):
    for index, picture in enumerate([*coded_pictures(), *some_pictures(ops)]):
        stack = top = history_near(picture).half
        gap = 1 + index % 5
        for _ in range(gap):
            top = REFERENCE.spatial.halve(top)
        ours, wanted = (
            call(each, "relight.colour", stack, top, gap, plan, blank(picture))[0].astype(int)
            for each in (ops, REFERENCE)
        )
        # At black, where it multiplies nothing, the gain is a ratio of rounding errors.
        lit = stack[0] > UNIT * (picture.black + 0.1)
        assert np.abs(ours - wanted)[0, lit].max(initial=0) <= 4
        assert np.abs(ours - wanted)[1:].max() <= 2


@pytest.mark.parametrize("level", [1, 2])
@pytest.mark.parametrize("edges", [Edges(2000, 0, 0), Edges(0, 0, 0)])
def test_relight_write(ops, level, edges):
    random = np.random.default_rng(5)
    for picture in [*coded_pictures(), *some_pictures(ops)]:
        history = history_near(picture)
        colour = history.half if level == 1 else REFERENCE.spatial.halve(history.half)
        colour[0] = random.integers(-12000, 8000, colour.shape[1:])
        finest = smoothing(history, history.luma, 0, edges)
        check(ops, "relight.write", finest, colour, level, NIGHT, blank(picture), atol=0.15)


@pytest.mark.parametrize("gain", [1.0, 2.0, 16.0])
@pytest.mark.parametrize("softness", [0.0, 1.0])
def test_curve_rises_from_black_to_white_and_darkens_nothing(gain, softness):
    luma = np.linspace(0, 1, 500)
    plan = NIGHT._replace(curve=NIGHT.curve._replace(gain=gain, softness=softness))
    values = curve(luma, plan)[1]
    assert (np.diff(values) > 0).all()
    assert (values >= luma).all()
    assert values[[0, -1]] == pytest.approx([0, 1], abs=1e-5)


def test_ycc_split_and_join(ops):
    for picture in pictures():
        if isinstance(picture, Rgb):
            check(ops, "ycc.split", picture, atol=1e-3)
            before = REFERENCE.ycc.split(picture)
            after = before.with_planes([plane[::-1].copy() for plane in before.planes])
            check(ops, "ycc.join", picture, before, after, 0.3, blank(picture))
            _, given = call(ops, "ycc.join", picture, before, before, 1.0, blank(picture))
            np.testing.assert_allclose(given[-1].planes, picture.planes, atol=1e-5)
