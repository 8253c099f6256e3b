import sys
import wave
from contextlib import suppress
from pathlib import Path

import av
import numpy as np
import pytest
from PIL import Image

from rtenhance.errors import BadInput
from rtenhance.media.frame import view
from rtenhance.sources.file.videofile import VideoFileSource
from tests.support import clips


def steady(count):
    return pytest.approx([index / clips.RATE for index in range(count)], abs=0.001)


def from_zero(path):
    times = clips.times_of(path)
    return [time - times[0] for time in times]


def test_read_whole_file_keeps_variable_timestamps_and_warns_of_nothing(tmp_path, caplog):
    times = [0, 0.033, 0.05, 0.4, 0.433, 15, 15.2]
    source = clips.write_clip(tmp_path / "in.mkv", clips.counting(7), times=times)
    assert clips.times_of(clips.convert(source, tmp_path / "out.mp4")) == pytest.approx(times)
    assert not caplog.text


@pytest.mark.parametrize("name", ["in.h264", "in.avi", "in.ts", "in.flv", "in.mp4"])
def test_read_reordered_frames_with_or_without_timestamps(tmp_path, caplog, name):
    options = {"x264-params": "bframes=3:b-adapt=0:scenecut=0:force-cfr=1"}
    source = clips.write_clip(tmp_path / name, clips.counting(20), options=options)
    output = clips.convert(source, tmp_path / "out.mp4")
    lumas = [clips.luma_of(frame) for frame in clips.frames_of(output)]
    assert lumas == pytest.approx([clips.count_luma(index) for index in range(20)], abs=1.5)
    assert from_zero(output) == steady(20)
    assert not caplog.text


def test_read_xvid_with_reordered_frames_is_evenly_timed(tmp_path):
    options = {"bf": "2"}
    source = clips.write_clip(tmp_path / "in.avi", clips.noisy(20), codec="mpeg4", options=options)
    assert clips.times_of(clips.convert(source, tmp_path / "out.mp4")) == steady(20)


@pytest.mark.parametrize("starts", [(100, 0), (100, 100), (0, 5000)])
def test_read_joined_recordings_run_on_with_sound_in_step(tmp_path, starts):
    data = b""
    for start in starts:
        times = [start + index / clips.RATE for index in range(25)]
        part = clips.write_clip(tmp_path / "a.ts", clips.counting(25), times=times, sounds=["aac"])
        data += part.read_bytes()
    (tmp_path / "in.ts").write_bytes(data)
    output = clips.convert(tmp_path / "in.ts", tmp_path / "out.mp4")
    times = from_zero(output)
    assert len(times) == 50
    assert times[25] == pytest.approx(1, abs=0.15)
    assert clips.beeps_of(output) == pytest.approx([0.4, times[25] + 0.4], abs=0.03)


def test_read_size_change_keeps_the_first_size(tmp_path):
    parts = [
        clips.write_clip(tmp_path / "a.h264", [clips.flat(200, size=size)] * 3).read_bytes()
        for size in ((128, 64), (32, 32))
    ]
    (tmp_path / "in.h264").write_bytes(b"".join(parts))
    frames = clips.frames_of(clips.convert(tmp_path / "in.h264", tmp_path / "out.mp4"))
    assert [(frame.width, frame.height) for frame in frames] == [(128, 64)] * 6
    assert view(frames[-1]).planes[0][32, [8, 64, 120]].tolist() == pytest.approx(
        [16, 200, 16], abs=2
    )


@pytest.mark.parametrize("name", ["in.mp4", "in.mkv", "in.avi", "in.flv"])
@pytest.mark.parametrize("inside_packet", [False, True])
def test_read_cut_short_yields_the_rest_and_says_how_much(tmp_path, caplog, name, inside_packet):
    first = {"container_options": {"movflags": "faststart"}} if name == "in.mp4" else {}
    source = clips.write_clip(tmp_path / name, clips.noisy(75), options={"crf": "10"}, **first)
    start, size = clips.packet_places(source)[40]
    source.write_bytes(source.read_bytes()[: start + inside_packet * size // 2])
    expected = len(clips.frames_of(source))
    assert len(clips.frames_of(clips.convert(source, tmp_path / "out.mp4"))) == expected >= 39
    assert "cut short at 1." in caplog.text
    assert f"{expected} frames kept" in caplog.text


@pytest.mark.parametrize("place", [10, -3, -2, -1])
def test_read_one_damaged_packet_loses_no_other_frame(tmp_path, caplog, place):
    source = clips.write_clip(tmp_path / "in.mp4", clips.noisy(30), options={"crf": "10"})
    clips.damage(source, place)
    assert len(clips.frames_of(clips.convert(source, tmp_path / "out.mp4"))) == 29
    assert "1 frame lost to damage" in caplog.text


def test_read_from_mid_group_keeps_sound_in_step(tmp_path, caplog):
    options = {"x264-params": "keyint=20:scenecut=0:bframes=0"}
    source = clips.write_clip(
        tmp_path / "in.ts", clips.noisy(50), options=options, sounds=["aac"], beep_at=1.2
    )
    data = source.read_bytes()
    source.write_bytes(data[clips.packet_places(source)[5][0] :])
    output = clips.convert(source, tmp_path / "out.mp4")
    assert from_zero(output) == steady(30)
    assert clips.beeps_of(output) == pytest.approx([0.4], abs=0.03)
    assert "before the first keyframe lost; 30 frames kept" in caplog.text


def test_read_animated_gif(tmp_path):
    first, *rest = (Image.new("L", (32, 32), level) for level in (0, 100, 200))
    first.save(tmp_path / "in.gif", save_all=True, append_images=rest, duration=40)
    assert from_zero(clips.convert(tmp_path / "in.gif", tmp_path / "out.mp4")) == steady(3)


@pytest.mark.skipif(sys.platform == "win32", reason="Windows allows no colon in a name")
@pytest.mark.parametrize(
    "stem", ["a b", "12:30", "pipe:0", "concat:a|b", "%03d", "夜", "-x", "\udce9"]
)
def test_read_a_name_is_no_protocol_or_pattern(tmp_path, monkeypatch, stem):
    monkeypatch.chdir(tmp_path)
    clips.write_clip(Path("in.mp4"), clips.counting(3)).rename(f"{stem}.MP4")
    Path(clips.convert(f"{stem}.MP4", f"{stem}.mkv")).rename("out.mkv")
    assert len(clips.frames_of("out.mkv")) == 3


def test_source_refuses_what_is_no_video(tmp_path):
    (tmp_path / "empty.mp4").touch()
    (tmp_path / "words.txt").write_text("words and more words\n" * 500)
    (tmp_path / "noise.mp4").write_bytes(np.random.default_rng(0).bytes(5000))
    whole = clips.write_clip(tmp_path / "cut.mp4", clips.noisy(20)).read_bytes()
    (tmp_path / "cut.mp4").write_bytes(whole[: len(whole) // 4])
    (tmp_path / "huge.y4m").write_bytes(b"YUV4MPEG2 W12000 H12000 F25:1 C420\nFRAME\n")
    with wave.open(str(tmp_path / "sound.wav"), "wb") as sound:
        sound.setparams((1, 2, 8000, 0, "NONE", ""))
        sound.writeframes(bytes(1600))
    reasons = {
        "absent.mp4": "No such file",
        "empty.mp4": "the file is empty",
        "words.txt": "it holds no video",
        "noise.mp4": "it is not a video",
        "cut.mp4": "index of frames is missing",
        "sound.wav": "it holds no video",
        "huge.y4m": "at most 67,108,864 pixels",
    }
    for name, reason in reasons.items():
        with pytest.raises(BadInput, match=f"cannot read .*{name}: .*{reason}"):
            VideoFileSource(tmp_path / name)


def test_read_with_no_decodable_frame_writes_nothing(tmp_path):
    source = clips.write_clip(tmp_path / "in.mp4", clips.noisy(3))
    clips.damage(source, 0, 1, 2)
    with pytest.raises(BadInput, match="no frame of it can be decoded"):
        clips.convert(source, tmp_path / "out.mp4")
    assert list(tmp_path.iterdir()) == [source]


def test_read_keeps_the_title_and_date(tmp_path):
    tags = {"title": "Yard", "creation_time": "2020-01-02T03:04:05.000000Z"}
    source = clips.write_clip(
        tmp_path / "in.mp4",
        clips.counting(2),
        prepare=lambda stream: stream.container.metadata.update(tags),
    )
    with av.open(clips.convert(source, tmp_path / "out.mp4")) as container:
        assert tags.items() <= container.metadata.items()


@pytest.mark.parametrize("name", ["in.mp4", "in.mkv", "in.ts", "in.flv", "in.avi", "in.h264"])
def test_read_random_damage_gives_a_playable_file_or_one_line(tmp_path, name):
    sounds = [] if name == "in.h264" else ["aac"]
    whole = clips.write_clip(tmp_path / name, clips.noisy(20), sounds=sounds).read_bytes()
    random, played = np.random.default_rng(0), 0
    for _ in range(12):
        data = np.frombuffer(whole, np.uint8).copy()
        data[random.integers(0, len(data), 12)] = random.integers(0, 256, 12)
        (tmp_path / name).write_bytes(data.tobytes())
        with suppress(BadInput):
            assert clips.frames_of(clips.convert(tmp_path / name, tmp_path / "out.mp4"))
            played += 1
    assert played
