import os

import pytest

from rtenhance.errors import RtenhanceError
from rtenhance.media.containers import CONTAINERS
from rtenhance.media.stream import FramePair, StreamInfo
from rtenhance.sinks.file.videofile import VideoFileSink
from tests.support import clips


def started(path, count=40):
    sink = VideoFileSink(path)
    sink.open(StreamInfo())
    for index, frame in enumerate(clips.noisy(count)):
        sink.write(FramePair(frame, frame, index / 30))
    return sink


@pytest.mark.parametrize("extension", sorted(set(CONTAINERS) - {".h264"}))
def test_write_every_container_keeps_frames_times_and_sound(tmp_path, extension):
    source = clips.write_clip(tmp_path / "in.mp4", clips.counting(25), sounds=["aac"])
    output = clips.convert(source, tmp_path / f"out{extension.upper()}")
    frames = clips.frames_of(output)
    lumas = [clips.count_luma(index) for index in range(25)]
    assert [clips.luma_of(frame) for frame in frames] == pytest.approx(lumas, abs=1.5)
    if extension != ".avi":  # which stores no presentation times
        times = [frame.time - frames[0].time for frame in frames]
        assert times == pytest.approx(clips.times_of(source), abs=0.001)
    slack = 0.03 + (extension == ".avi") / clips.RATE  # whose invented times are a frame late
    assert clips.beeps_of(output) == pytest.approx([0.4], abs=slack)


@pytest.mark.parametrize("extension", sorted(CONTAINERS))
def test_write_frames_a_millisecond_apart(tmp_path, extension):
    times = [0, 0.001, 0.002, 0.003, 0.5, 0.501, 0.502, 1]
    source = clips.write_clip(tmp_path / "in.mkv", clips.counting(8), times=times)
    assert len(clips.frames_of(clips.convert(source, tmp_path / f"out{extension}"))) == 8


def test_close_replaces_an_older_file_only_then(tmp_path):
    path = tmp_path / "out.mp4"
    path.write_bytes(b"older")
    path.chmod(0o600)
    sink = started(path)
    assert path.read_bytes() == b"older"
    sink.close()
    assert len(clips.frames_of(path)) == 40
    assert list(tmp_path.iterdir()) == [path]
    assert os.name == "nt" or path.stat().st_mode & 0o777 == 0o600


def test_abort_leaves_nothing_and_harms_nothing(tmp_path):
    path = tmp_path / "out.mp4"
    path.write_bytes(b"older")
    started(path).abort()
    assert list(tmp_path.iterdir()) == [path]
    assert path.read_bytes() == b"older"


def test_interrupt_leaves_a_playable_file(tmp_path):
    started(tmp_path / "out.mp4").interrupt()
    assert len(clips.frames_of(tmp_path / "out.mp4")) == 40


def test_interrupt_keeps_an_older_file_and_the_part_done(tmp_path, caplog):
    path = tmp_path / "out.mp4"
    path.write_bytes(b"older")
    started(path).interrupt()
    assert path.read_bytes() == b"older"
    assert len(clips.frames_of(tmp_path / "out.partial.mp4")) == 40
    assert "out.partial.mp4" in caplog.text


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="needs Linux's /dev/full")
def test_close_on_a_full_disk_names_the_cause(tmp_path):
    (tmp_path / "out.mp4").symlink_to("/dev/full")
    with pytest.raises(RtenhanceError, match=r"cannot write .*out\.mp4: No space left"):
        started(tmp_path / "out.mp4").close()


def test_a_picture_too_wide_for_h264_names_the_limit(tmp_path):
    clip = clips.write_clip(tmp_path / "a.mkv", clips.counting(1, (16386, 16)), codec="ffv1")
    with pytest.raises(RtenhanceError, match="at most 16,384 pixels on a side"):
        clips.convert(clip, tmp_path / "b.mp4")
