"""Files as phones, cameras and recorders saved them. The counts are FFmpeg's."""

import numpy as np
import pytest

from rtenhance.sources.file.stills import read_still
from tests.support import clips


@pytest.mark.parametrize(
    ("name", "count", "size", "sounds"),
    [
        ("h264_g711_alaw.flv", 60, (1280, 720), ["aac"]),
        ("hevc_10bit_hlg_rotated.mp4", 9, (1080, 1920), ["aac"]),
        ("interlaced_1080i_sony_ac3.mts", 13, (1920, 1080), ["ac3"]),
        ("mjpeg_yuvj422p_pcm.avi", 41, (320, 240), ["aac"]),
        ("no_duration_vp9_opus.webm", 74, (1280, 720), ["opus"]),
        ("non_square_pixels_2x1.mp4", 150, (1280, 360), []),
        ("odd_161x121_vp9.webm", 30, (162, 122), []),
        ("raw_webcam_720p.h264", 19, (1280, 720), []),
        ("resolution_change_vp9.ivf", 500, (640, 360), []),
        ("starts_mid_gop.ts", 15, (626, 352), ["aac"]),
    ],
)
def test_video_file_source(media, tmp_path, name, count, size, sounds):
    output = clips.convert(media / "formats" / name, tmp_path / "out.mp4")
    assert [(frame.width, frame.height) for frame in clips.frames_of(output)] == [size] * count
    assert clips.sound_codecs(output) == sounds


@pytest.mark.parametrize(
    ("name", "shape", "dtype"),
    [
        ("exif_orientation6.jpg", (1200, 1800, 3), np.uint8),
        ("grey_16bit.png", (32, 32), np.uint16),
        ("rgb_16bit.png", (32, 32, 3), np.uint16),
        ("rgba_8bit.png", (513, 640, 4), np.uint8),
    ],
)
def test_picture_source(media, tmp_path, name, shape, dtype):
    array = read_still(clips.convert(media / "formats" / name, tmp_path / name))
    assert (array.shape, array.dtype) == (shape, dtype)
