import cv2
import numpy as np
import pytest
from av.video.reformatter import ColorRange
from PIL import ExifTags, Image, ImageCms

from rtenhance import Enhancer, enhance
from rtenhance.errors import RtenhanceError
from rtenhance.media.stream import FramePair, StreamInfo
from rtenhance.sinks.file.pictures import FolderSink, PictureSink
from rtenhance.sinks.file.stills import FORMATS, save
from rtenhance.sources.file.stills import read_still
from tests.support import clips


def dark(channels, dtype, seed=0):
    shape = (24, 40, channels) if channels > 1 else (24, 40)
    return np.random.default_rng(seed).integers(0, np.iinfo(dtype).max // 6, shape, dtype)


@pytest.mark.parametrize("extension", [".png", ".TIF"])
@pytest.mark.parametrize("channels", [1, 3, 4])
@pytest.mark.parametrize("dtype", [np.uint8, np.uint16])
def test_picture_sink_gives_exactly_the_methods_result(tmp_path, extension, channels, dtype):
    array = dark(channels, dtype)
    order = np.s_[..., [2, 1, 0, 3][:channels]] if channels > 1 else np.s_[...]
    cv2.imwrite(str(tmp_path / "in.png"), array[order])
    output = clips.convert(tmp_path / "in.png", tmp_path / f"out{extension}", Enhancer())
    result = read_still(output)
    assert result.dtype == dtype
    assert np.array_equal(result, enhance(array))


@pytest.mark.parametrize("extension", FORMATS)
@pytest.mark.parametrize("dtype", [np.uint8, np.uint16])
def test_save_every_format_keeps_the_colour(tmp_path, extension, dtype):
    colour = np.array([200, 100, 30, 255], dtype) * (np.iinfo(dtype).max // 255)
    save(np.tile(colour, (16, 16, 1)), tmp_path / f"out{extension}")
    result = read_still(tmp_path / f"out{extension}")
    assert result[8, 8, :3] / (np.iinfo(result.dtype).max // 255) == pytest.approx(
        (200, 100, 30), abs=3
    )


@pytest.mark.parametrize("extension", [".jpg", ".png", ".webp"])
def test_picture_sink_keeps_the_profile_and_date_but_not_the_orientation(tmp_path, extension):
    profile = ImageCms.ImageCmsProfile(ImageCms.createProfile("sRGB")).tobytes()
    exif = Image.Exif()
    exif[ExifTags.Base.Orientation] = 6
    exif[ExifTags.IFD.Exif] = {ExifTags.Base.DateTimeOriginal: "2020:01:02 03:04:05"}
    Image.fromarray(dark(3, np.uint8)).save(tmp_path / "in.jpg", exif=exif, icc_profile=profile)
    with Image.open(clips.convert(tmp_path / "in.jpg", tmp_path / f"out{extension}")) as result:
        assert result.size == (24, 40)
        assert result.info["icc_profile"] == profile
        assert ExifTags.Base.Orientation not in result.getexif()
        assert list(result.getexif().get_ifd(ExifTags.IFD.Exif).values()) == ["2020:01:02 03:04:05"]


def test_save_too_large_for_the_format_harms_nothing(tmp_path):
    path = tmp_path / "out.webp"
    path.write_bytes(b"older")
    with pytest.raises(RtenhanceError, match="cannot write"):
        save(np.zeros((1, 20000, 3), np.uint8), path)
    assert [item.read_bytes() for item in tmp_path.iterdir()] == [b"older"]


@pytest.mark.parametrize(("color_range", "level"), [(ColorRange.MPEG, 0), (ColorRange.JPEG, 12)])
def test_picture_sink_honours_a_frames_range(tmp_path, color_range, level):
    frame = clips.flat(12, color_range=color_range)
    sink = PictureSink(tmp_path / "out.png")
    sink.write(FramePair(frame, frame, 0))
    sink.close()
    assert (read_still(tmp_path / "out.png") == level).all()


def test_folder_sink_treats_each_still_alone(tmp_path):
    (tmp_path / "in").mkdir()
    arrays = {"a.png": dark(3, np.uint8), "B.PNG": dark(3, np.uint8, 1) // 3}
    for name, array in arrays.items():
        save(array, tmp_path / "in" / name)
    clips.convert(tmp_path / "in", tmp_path / "new" / "out", Enhancer())
    for name, array in arrays.items():
        assert np.array_equal(read_still(tmp_path / "new" / "out" / name), enhance(array))


def test_folder_sink_numbers_a_cameras_frames_after_those_there(tmp_path):
    frame = clips.flat(50)
    for _ in range(2):
        sink = FolderSink(tmp_path)
        sink.open(StreamInfo(live=True))
        sink.write(FramePair(frame, frame, 0))
    assert sorted(path.name for path in tmp_path.iterdir()) == ["000001.png", "000002.png"]


def test_video_file_sink_makes_a_film_of_stills(tmp_path):
    (tmp_path / "in").mkdir()
    save(np.full((33, 47), 65535, np.uint16), tmp_path / "in" / "10.png")
    save(np.zeros((48, 64, 4), np.uint8), tmp_path / "in" / "2.png")
    frames = clips.frames_of(clips.convert(tmp_path / "in", tmp_path / "out.mp4"))
    assert [(frame.width, frame.height) for frame in frames] == [(64, 48)] * 2
    assert clips.luma_of(frames[0]) < 17 < 200 < clips.luma_of(frames[1])
