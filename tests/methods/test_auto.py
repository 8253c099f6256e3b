from itertools import islice, product

import av
import cv2
import numpy as np
import pytest
from skimage import data

import rtenhance
from benchmarks import steadiness
from rtenhance.backends import open_backend
from rtenhance.backends.cpu import colouring, relight, spatial, temporal
from rtenhance.demo.codec import CodecRoundTrip
from rtenhance.demo.filming import NightCamera
from rtenhance.evaluation.quality.appearance import colourfulness
from rtenhance.evaluation.quality.fidelity import psnr
from rtenhance.methods.auto.camera import Axis
from rtenhance.sources.file.stills import read_still
from tests.support import filmed, night
from tests.support.harness import GPU_BACKENDS, enhancer_on, open_for_test

auto = night.method()


@pytest.fixture(scope="module")
def lit():
    """A daylit yard of coloured slabs and fine texture."""
    random = np.random.default_rng(6)
    slabs = random.uniform(40, 210, (9, 16, 1)) + random.uniform(-35, 35, (9, 16, 3))
    texture = cv2.GaussianBlur(random.normal(0, 40, (180, 320)), (0, 0), 1.2)
    picture = slabs.repeat(20, axis=0).repeat(20, axis=1) + texture[..., None]
    return picture.clip(0, 255).astype(np.float32)


def resize(picture, size):
    return cv2.resize(picture, size, interpolation=cv2.INTER_AREA)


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


@pytest.mark.parametrize("backend", ["cpu", *GPU_BACKENDS])
def test_auto_leaves_10_bit_daylight_alone(lit, backend):
    frame = night.to_frame(lit, 0)
    deep = frame.reformat(format="yuv420p10le")
    enhancer = enhancer_on(open_for_test(backend), "auto")
    np.testing.assert_array_equal(enhancer.process(deep).to_ndarray(), deep.to_ndarray())
    rounded = enhancer.process(frame, _deep=deep).to_ndarray()
    np.testing.assert_array_equal(rounded, (deep.to_ndarray() + 2) // 4)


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


def test_auto_keeps_flat_noise_dark():
    random = np.random.default_rng(9)
    compress = CodecRoundTrip(15, bits_per_pixel=0.5)
    noise = (random.uniform(10, 18, (240, 320, 1)).repeat(3, axis=2) for _ in range(20))
    frames = [compress(night.to_frame(grey, index, 15)) for index, grey in enumerate(noise)]
    assert 14 <= night.luma(auto(frames)[-1]).mean() <= 32


def test_auto_casts_no_halo_around_a_white_van():
    street = dict(steadiness.backgrounds((640, 360), []))["nearly black"]
    van = steadiness.events(640, 360)["van appears"]
    assert steadiness.largest_step(rtenhance.Enhancer(backend="cpu"), street, van) <= 1


def test_auto_takes_a_tint_at_black_away():
    planes = np.full((270, 320), 129, np.uint8)
    planes[:180] = np.linspace(17, 22, 320)
    planes[40:80, 100:200] = 50
    result = rgb(auto([av.VideoFrame.from_ndarray(planes, format="yuv420p")])[0])
    assert np.ptp(result[100:], axis=2).mean() <= 10
    assert result[50:70, 120:180].mean() > 120


@pytest.mark.parametrize("colour", [(70, 130, 35), (200, 10, 20)], ids=["lawn", "red"])
def test_auto_does_not_take_a_strong_colour_for_a_tint(colour):
    """It fills the dark half of the picture, and the white half must stay neutral."""
    lit = np.linspace(0.6, 1, 320)[:, None] * np.tile(colour, (180, 1, 1))
    lit[90:] = 235
    result = rgb(auto(list(NightCamera(6).film([np.uint8(lit)] * 4)))[-1])
    assert np.ptp(result[100:].mean(axis=(0, 1))) <= 6


@pytest.mark.parametrize(
    "camera",
    [
        NightCamera(6),
        NightCamera(4),
        NightCamera(6, tint=(1, 0.7)),
        NightCamera(6, codec="hevc"),
        NightCamera(6, codec="mjpeg", bits_per_pixel=1.5),
    ],
    ids=["six-stops", "four-stops", "tinted", "hevc", "mjpeg"],
)
def test_auto_through_a_codec_keeps_the_colour_and_beats_a_plain_gain(camera):
    street, subject = (resize(photo(), (320, 184)) for photo in (data.coffee, data.astronaut))
    lit = list(filmed.passing_by(street, subject, 28, 3))
    frames = list(camera.film(lit))
    ours = filmed.score(filmed.enhanced(frames), lit)
    plain = filmed.score(filmed.plain_gain(frames, camera), lit)
    assert 0.8 <= ours.colour <= 1.2
    assert ours.colour_error <= plain.colour_error + 0.1
    assert ours.level >= 90
    assert ours.psnr > plain.psnr
    assert ours.moving > plain.moving


def test_auto_keeps_a_face_that_comes_close():
    """The gain is set for an empty yard, and then someone steps into the lamp's light."""
    yard = resize(data.coffee(), (320, 184)) * (np.linspace(0, 1, 320)[:, None] ** 4 / 8) + 2
    face = resize(data.astronaut()[30:200, 150:300], (120, 136)) * 0.7
    near = yard.copy()
    near[40:176, 40:160] = face
    frames = [night.to_frame(scene, index) for index, scene in enumerate([yard] * 8 + [near] * 2)]
    before, after = (rgb(frame)[40:176, 40:160] for frame in (frames[-1], auto(frames)[-1]))
    assert night.clipped_share(before, after) <= 0.02
    assert night.darker_share(before, after) <= 0.01
    detail = [
        cv2.Laplacian(cv2.blur(each.mean(axis=2), (3, 3)), -1)[20:-20, 20:-20].std()
        for each in (before, after)
    ]
    assert detail[1] > 0.85 * detail[0]


def test_auto_keeps_dark_objects_before_a_plain_wall():
    room = np.full((184, 320, 3), 200, np.uint8)
    room[60:140, 40:100], room[60:140, 200:260] = (30, 60, 130), (70, 70, 70)
    result = rgb(auto(list(NightCamera(5).film([room] * 6)))[-1])
    red, _, blue = result[80:120, 55:85].mean(axis=(0, 1))
    assert blue > red + 40
    assert 25 < result[80:120, 215:245].mean() < result[:40].mean() - 50


@pytest.mark.parametrize("most", [1, 2, 5, 20])
def test_auto_multiplies_no_level_by_more_than_max_gain(most):
    ramp = np.tile(np.linspace(0.002, 0.1, 256, dtype=np.float32), (64, 1))
    gains = rtenhance.enhance(ramp, max_gain=most, denoise=0, contrast=0) / ramp
    assert min(most, 5) * 0.8 <= gains.max() <= most * 1.02


@pytest.mark.parametrize("in_a_file", [False, True])
def test_auto_sees_the_steps_of_10_bit_shadows(in_a_file, tmp_path):
    """Stripes a quarter of an 8-bit code apart, which rounding would merge."""
    codes = np.full((192, 256), 512, np.uint16)
    codes[:128] = np.linspace(66, 110, 128).round()[:, None]
    codes[32:96] = 80 + np.arange(256) // 32 % 2
    frame = av.VideoFrame.from_ndarray(codes, format="yuv420p10le")
    if in_a_file:
        with av.open(tmp_path / "deep.mkv", "w") as container:
            stream = container.add_stream("ffv1", 25, width=256, height=128, pix_fmt="yuv420p10le")
            container.mux([*stream.encode(frame), *stream.encode(None)])
        (result,) = rtenhance.stream(tmp_path / "deep.mkv", denoise=0)
        row = result.to_ndarray()[64]
    else:
        result = rtenhance.enhance(frame, denoise=0)
        assert result.format.name == "yuv420p10le"
        row = result.to_ndarray()[64] / 4
    assert row[48::64].mean() - row[16::64].mean() >= 2


def test_auto_compiles_no_kernel_again_for_another_scene(lit):
    """A whole number where a record had a float would stall a live stream for seconds."""
    kernels = temporal._average, spatial._smooth, colouring.colour_rows, relight._write
    auto(night.filmed([lit] * 2))
    before = [len(kernel.signatures) for kernel in kernels]
    for light, settings in product(
        [0, 0.1, 1, 3], [{}, {"max_gain": 1, "denoise": 0}, {"strength": 2}]
    ):
        night.method(**settings)(night.filmed([lit * light] * 2))
    assert [len(kernel.signatures) for kernel in kernels] == before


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


@pytest.mark.parametrize(("coding", "least"), [("png", 20.5), ("jpeg", 19.5), ("h264", 19.5)])
def test_auto_on_the_paired_photographs(media, coding, least):
    scores = []
    for path in sorted((media / "paired" / "low").iterdir()):
        result = night.through(coding, read_still(path), rtenhance.enhance)
        scores.append(psnr(result, read_still(path.parents[1] / "high" / path.name)))
    assert np.mean(scores) >= least


def test_auto_keeps_real_nights_black_and_neutral(media):
    for path in (media / "night_clips").iterdir():
        with av.open(path) as container:
            frames = list(islice(container.decode(video=0), 12))
        level, spread = night.darkest_tenth(frames[-1], auto(frames)[-1])
        assert level <= 60, path.name
        assert spread <= 10, path.name


def test_auto_neither_clips_nor_darkens_real_photographs(media):
    for path in (media / "night_photos").iterdir():
        before = read_still(path)[..., :3]
        after = rtenhance.enhance(before)
        assert night.clipped_share(before, after) <= 0.02, path.name
        assert night.darker_share(before, after) <= 0.01, path.name


@pytest.mark.parametrize("off", ["denoise", "contrast", "saturation"])
def test_auto_with_a_step_turned_off(lit, off):
    frames = night.filmed([lit] * 3)
    usual, without = (rgb(rival(frames)[-1]) for rival in (auto, night.method(**{off: 0})))
    assert np.abs(usual - without).mean() > 0.2
    assert without.mean() == pytest.approx(usual.mean(), abs=6)


@pytest.mark.parametrize("shift", [-5, 0, 3])
def test_axis_finds_the_shift_that_most_strips_agree_on(shift):
    earlier = np.random.default_rng(4).uniform(0, 50, (4, 203)).astype(np.float32)
    profiles = np.roll(earlier, shift, axis=1)
    profiles[0] = np.roll(earlier[0], -2)
    axis = Axis(open_backend("cpu"))
    assert [axis.follow(each, afresh=False) for each in (earlier, profiles)] == [0, shift]
