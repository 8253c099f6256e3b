"""Tags, chapters and subtitles, on files that Debian's FFmpeg writes and reads back."""

import json

import pytest

from tests.support import clips
from tests.support.ffmpeg import PATTERN, ffmpeg, ffprobe

SUBTITLES = (
    "1\n00:00:00,200 --> 00:00:00,700\nA café & a fox\n\n2\n00:00:01,200 --> 00:00:01,600\nGone\n\n"
)
CHAPTERS = ";FFMETADATA1\ntitle=Night\n" + "".join(
    f"[CHAPTER]\nTIMEBASE=1/10\nSTART={start}\nEND={start + 10}\ntitle={title}\n"
    for start, title in ((0, "Dusk"), (10, "Dark"))
)


def facts(path):
    return json.loads(
        ffprobe("-show_format", "-show_chapters", "-show_streams", "-of", "json", path)
    )


@pytest.fixture(scope="module")
def films(tmp_path_factory):
    folder = tmp_path_factory.mktemp("films")
    (folder / "a.srt").write_text(SUBTITLES, "utf-8")
    (folder / "a.txt").write_text(CHAPTERS)
    inputs = *PATTERN, "-i", folder / "a.srt", "-i", folder / "a.txt"
    common = "-map", 0, "-map", 1, "-map_metadata", 2, "-metadata:s:s", "language=fra", "-c:s"
    font = "-attach", folder / "a.txt", "-metadata:s:t", "mimetype=font/ttf"
    ffmpeg(*inputs, *common, "mov_text", folder / "a.mp4", *common, "ass", *font, folder / "a.mkv")
    return folder


@pytest.mark.parametrize("source", ["a.mp4", "a.mkv"])
@pytest.mark.parametrize("target", ["b.mp4", "b.mov", "b.mkv", "b.webm"])
def test_chapters_and_subtitles_are_kept(films, tmp_path, caplog, source, target):
    result = clips.convert(films / source, tmp_path / target)
    found = facts(result)
    assert found["format"]["tags"]["title"] == "Night"
    chapters = [(float(each["start_time"]), each["tags"]["title"]) for each in found["chapters"]]
    assert chapters == [(0, "Dusk"), (1, "Dark")]
    assert ffmpeg("-i", result, "-f", "srt", "-").replace("\r", "") == SUBTITLES
    assert [s["tags"]["language"] for s in found["streams"] if s["codec_type"] == "subtitle"] == [
        "fra"
    ]
    loses_font = source == "a.mkv" and target != "b.mkv"
    assert ["track 2 (attached file" in line for line in caplog.messages] == [True] * loses_font


def test_one_warning_names_all_that_is_dropped(films, tmp_path, caplog):
    clips.convert(films / "a.mkv", tmp_path / "b.ts")
    (line,) = caplog.messages
    for name in ("track 1 (subtitles, ass, fra)", "track 2 (attached file", "the chapters"):
        assert name in line


def test_a_run_cut_short_lists_no_later_chapter(films, tmp_path):
    found = facts(clips.convert(films / "a.mkv", tmp_path / "b.mp4", duration=0.8))
    assert [each["tags"]["title"] for each in found["chapters"]] == ["Dusk"]
    assert float(found["format"]["duration"]) == pytest.approx(0.8, abs=0.05)


def test_a_second_video_track_is_named(tmp_path, caplog):
    ffmpeg(*PATTERN, "-map", 0, "-map", 0, "-s:v:1", "32x24", tmp_path / "a.mkv")
    clips.convert(tmp_path / "a.mkv", tmp_path / "b.mkv")
    assert "track 1 (video, h264)" in caplog.text


def test_closed_captions_are_named(tmp_path, caplog):
    ffmpeg(*PATTERN, path := tmp_path / "a.h264")
    captions = b"\xb5\0\x31GA94\x03\xc1\xff\xfc\xc8\xe9\xff"  # ATSC A/53, in an SEI message
    sei, picture = b"\0\0\1\x06\x04%c%b\x80" % (len(captions), captions), b"\0\0\1\x65"
    path.write_bytes(path.read_bytes().replace(picture, sei + picture, 1))
    clips.convert(path, tmp_path / "b.mkv")
    assert "the closed captions" in caplog.text


@pytest.mark.parametrize("target", ["b.mp4", "b.mov", "b.mkv"])
def test_an_iphones_place_and_date_are_kept(tmp_path, target):
    tags = {
        "com.apple.quicktime.location.iso6709": "+10.0000+020.0000+005.000/",
        "com.apple.quicktime.creationdate": "2025-03-04T23:10:05+0100",
    }
    options = [part for tag in tags.items() for part in ("-metadata", "=".join(tag))]
    ffmpeg(*PATTERN, "-movflags", "use_metadata_tags", *options, tmp_path / "a.mov")
    found = facts(clips.convert(tmp_path / "a.mov", tmp_path / target))["format"]["tags"]
    assert {name.lower(): value for name, value in found.items()}.items() >= tags.items()
