import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from rtenhance.errors import RtenhanceError
from rtenhance.media.stream import FramePair, SoundTrack, StreamInfo
from rtenhance.sinks.file import recording
from rtenhance.sinks.file.recording import RecordingSink
from tests.support import clips

posix = pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX files and signals")


def record(path, count, written=lambda index: None):
    """The camera promises sound and sends none, which makes a muxer hold pictures back."""
    sink = RecordingSink(Path(path))
    sink.open(StreamInfo(live=True, sound_tracks=(SoundTrack(8000, 1),)))
    for index, frame in enumerate(clips.noisy(count)):
        sink.write(FramePair(frame, frame, index / 30))
        written(index)
    return sink


def in_child(script, path):
    prelude = f"import os, resource, sys; from {__name__} import record; path = sys.argv[1]\n"
    root = Path(__file__).parents[3]
    command = [sys.executable, "-c", prelude + script, path]
    return subprocess.run(command, cwd=root, capture_output=True, text=True, timeout=120)


@posix
@pytest.mark.parametrize("extension", [".mp4", ".mkv", ".ts"])
def test_write_then_kill_plays_to_the_last_two_seconds(tmp_path, extension):
    path = tmp_path / f"out{extension}"
    assert in_child("sink = record(path, 150); os.kill(os.getpid(), 9)", path).returncode == -9
    assert len(clips.frames_of(path)) >= 150 - 45


@posix
@pytest.mark.parametrize("extension", [".mp4", ".mkv"])
def test_write_until_the_disk_is_full_plays_to_the_last_two_seconds(tmp_path, extension):
    path = tmp_path / f"out{extension}"
    script = "resource.setrlimit(resource.RLIMIT_FSIZE, (30000, 30000)); record(path, 9000, print)"
    child = in_child(script, path)
    assert f"RtenhanceError: cannot write {path}: File too large" in child.stderr
    written = len(child.stdout.split())
    assert written > 60
    assert len(clips.frames_of(path)) >= written - 60


@posix
def test_write_into_a_deleted_folder_says_so(tmp_path, monkeypatch):
    monkeypatch.setattr(recording, "_CHECK_SECONDS", 0)
    folder = tmp_path / "night"
    folder.mkdir()
    with pytest.raises(RtenhanceError, match="its folder was deleted"):
        record(folder / "out.mp4", 20, lambda index: index == 9 and shutil.rmtree(folder))


@posix
def test_write_into_a_moved_folder_goes_on(tmp_path, monkeypatch):
    monkeypatch.setattr(recording, "_CHECK_SECONDS", 0)
    folder, moved = tmp_path / "night", tmp_path / "moved"
    folder.mkdir()
    record(folder / "out.mp4", 20, lambda index: index == 9 and folder.rename(moved)).close()
    assert len(clips.frames_of(moved / "out.mp4")) == 20


def test_write_moves_earlier_recordings_aside(tmp_path):
    for count in (3, 4, 5):
        record(tmp_path / "out.mp4", count).close()
    counts = {path.name: len(clips.frames_of(path)) for path in tmp_path.iterdir()}
    assert counts == {"out.1.mp4": 3, "out.2.mp4": 4, "out.mp4": 5}
