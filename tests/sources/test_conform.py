from fractions import Fraction

import av
import numpy as np
import pytest
from av.video.reformatter import ColorRange
from PIL import Image, ImageCms

from rtenhance.media.frame import PLANAR_FORMATS, view
from rtenhance.media.stream import SourceFrame
from rtenhance.sinks.file.stills import as_array
from rtenhance.sources.conform import Conformer
from tests.support import clips

ORANGE = (200, 100, 30)


def conformed(frames, live=False, aspect=None):
    conformer = Conformer(live)
    pushed = [out for frame in frames for out in conformer.push(frame, aspect)]
    return [SourceFrame(out, 0).image for out in pushed + conformer.flush()]


def test_push_hands_back_a_plain_frame_with_its_assumed_tags():
    small, large = clips.flat(50), clips.flat(50, size=(1280, 720))
    assert conformed([small, large]) == [small, large]
    assert (small.color_range, small.colorspace, large.colorspace) == (ColorRange.MPEG, 6, 1)


@pytest.mark.parametrize(
    "name",
    ["rgb24", "bgra", "gbrp10le", "yuyv422", "nv12", "yuv444p", "yuv411p", "p010le", "yuv422p10le"],
)
@pytest.mark.parametrize("color_range", [ColorRange.MPEG, ColorRange.JPEG])
@pytest.mark.parametrize("matrix", ["ITU601", "ITU709"])
def test_push_any_format_keeps_the_colour(name, color_range, matrix):
    frame = av.VideoFrame.from_ndarray(np.full((48, 64, 3), ORANGE, np.uint8), format="rgb24")
    tags = {"dst_colorspace": matrix, "dst_color_range": color_range}
    tags = {} if av.VideoFormat(name).is_rgb else tags
    (result,) = conformed([frame.reformat(format=name, **tags)])
    assert result.format.name in PLANAR_FORMATS
    assert as_array(result)[20, 20].tolist() == pytest.approx(ORANGE, abs=3)


@pytest.mark.parametrize("name", ["gray", "gray16le"])
def test_push_untagged_grey_is_full_range(name):
    codes = np.full((48, 64), 12, np.uint8) if name == "gray" else np.full((48, 64), 3084, "u2")
    (result,) = conformed([av.VideoFrame.from_ndarray(codes, format=name)])
    assert as_array(result)[20, 20].tolist() == pytest.approx((12, 12, 12), abs=1)


@pytest.mark.parametrize("degrees", [0, 90, 180, 270])
@pytest.mark.parametrize("mirrored", [False, True])
def test_push_turns_and_mirrors_as_the_display_matrix_says(tmp_path, degrees, mirrored):
    frames = [clips.flat(30) for _ in range(3)]
    for frame in frames:
        view(frame).planes[0][:16, :16] = 220
    expected = np.rot90(view(frames[0]).planes[0], degrees // 90)[:, :: -1 if mirrored else 1]
    path = clips.write_clip(
        tmp_path / "in.mp4",
        frames,
        prepare=lambda stream: stream.set_display_rotation(degrees, hflip=mirrored),
    )
    for result in conformed(clips.frames_of(path)):
        assert np.array_equal(view(result).planes[0] > 128, expected > 128)


@pytest.mark.parametrize(
    ("aspect", "width"), [(Fraction(2), 128), (Fraction(8, 9), 56), (Fraction(900), 64), (None, 64)]
)
def test_push_makes_pixels_square(aspect, width):
    (result,) = conformed([clips.flat(50)], aspect=aspect)
    assert (result.width, result.height, clips.luma_of(result)) == (width, 48, 50)


@pytest.mark.parametrize("live", [False, True])
def test_push_removes_combing_and_keeps_every_frame(tmp_path, live):
    frames = [clips.flat(30, size=(128, 64)) for _ in range(6)]
    for index, frame in enumerate(frames):
        for field in range(2):
            left = 8 * (2 * index + field)
            view(frame).planes[0][field::2, left : left + 24] = 220
    options = {"flags": "+ildct+ilme", "x264-params": "tff=1", "crf": "5"}
    decoded = clips.frames_of(clips.write_clip(tmp_path / "in.mp4", frames, options=options))
    results = conformed(decoded, live)
    assert [result.time for result in results] == [frame.time for frame in decoded]
    for result in results[1:-1]:
        assert abs(np.diff(view(result).planes[0][4:-4].astype(int), axis=0)).mean() < 1


def test_push_a_png_frame_with_a_colour_profile(tmp_path):
    profile = ImageCms.ImageCmsProfile(ImageCms.createProfile("sRGB")).tobytes()
    Image.new("RGB", (64, 48), ORANGE).save(tmp_path / "in.png", icc_profile=profile)
    for _ in range(20):
        (result,) = conformed(clips.frames_of(tmp_path / "in.png"))
    assert as_array(result)[20, 20].tolist() == pytest.approx(ORANGE, abs=3)
