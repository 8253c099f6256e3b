from fractions import Fraction

import av
import numpy as np
import pytest
from av.video.reformatter import ColorRange, Interpolation

from rtenhance import enhance
from tests.support.dark import dark_rgb

PLAIN = ["nv12", "nv21", "yuyv422", "uyvy422", "yuv422p", "yuvj422p", "yuv444p", "yuvj444p", "gray"]
DEEP = ["yuv420p10le", "p010le", "yuv444p12le", "gray16le", "gray16be", "rgb48le", "gbrpf32le"]
RGB = ["rgb24", "bgr24", "bgr0", "gbrp"]
WITH_ALPHA = ["rgba", "bgra", "argb", "yuva420p", "ya8", "rgba64le"]
EXACT = Interpolation.BILINEAR | Interpolation.ACCURATE_RND | Interpolation.FULL_CHR_H_INT


def frame_in(layout, **tags):
    rgba = np.dstack([dark_rgb(70, 44), np.tile(np.arange(70, dtype=np.uint8) * 3, (44, 1))])
    return av.VideoFrame.from_ndarray(rgba, "rgba").reformat(format=layout, **tags)


def shown(frame):
    ranges = {"src_color_range": frame.color_range, "interpolation": EXACT}
    return frame.reformat(format="rgba", **ranges).to_ndarray().astype(int)


@pytest.mark.parametrize("layout", PLAIN + DEEP + RGB + WITH_ALPHA)
def test_enhance_returns_the_format_it_was_given(layout):
    frame = frame_in(layout)
    frame.pts, frame.time_base = 5, Fraction(1, 10)
    before = [bytes(plane) for plane in frame.planes]
    out = enhance(frame)
    assert (out.format.name, out.width, out.height, out.time) == (layout, 70, 44, 0.5)
    assert [bytes(plane) for plane in frame.planes] == before
    assert shown(out)[..., :3].mean() > 1.5 * shown(frame)[..., :3].mean()
    np.testing.assert_allclose(shown(out)[..., 3], shown(frame)[..., 3], atol=1)


@pytest.mark.parametrize("layout", PLAIN + DEEP + RGB + WITH_ALPHA)
def test_enhance_at_no_strength_shifts_no_level(layout):
    frame = frame_in(layout)
    difference = shown(enhance(frame, strength=0)) - shown(frame)
    assert np.abs(difference.mean(axis=(0, 1))).max() < 1
    assert np.abs(difference).mean() < 1


@pytest.mark.parametrize("layout", ["nv12", "yuv422p", "yuv444p", "yuv420p10le"])
@pytest.mark.parametrize("matrix", ["ITU601", "ITU709", "BT2020"])
@pytest.mark.parametrize("span", [ColorRange.MPEG, ColorRange.JPEG])
def test_enhance_honours_range_and_matrix(layout, matrix, span):
    frame = frame_in(layout, dst_colorspace=matrix, dst_color_range=span)
    out = enhance(frame)
    assert (out.color_range, out.colorspace) == (span, frame.colorspace)
    expected = enhance(shown(frame).astype(np.uint8))
    assert abs(shown(out)[..., :3].mean() - expected[..., :3].mean()) < 5


def test_enhance_gives_rgb_for_a_palette():
    palette = np.stack([np.full(256, 255), *[np.arange(256)] * 3], axis=1).astype(np.uint8)
    indices = np.ascontiguousarray(dark_rgb()[..., 1])
    out = enhance(av.VideoFrame.from_ndarray((indices, palette), "pal8"))
    assert out.format.name == "rgba"
    np.testing.assert_allclose(out.to_ndarray()[..., 0], enhance(indices), atol=1)
