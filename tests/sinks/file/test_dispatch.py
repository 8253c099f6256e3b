import os
import sys

import pytest

from rtenhance.errors import RtenhanceError
from rtenhance.media.stream import StreamInfo
from rtenhance.sinks.file.dispatch import open_file_sink


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "photos").mkdir()
    for name in ("in.mp4", "photos/a.png"):
        (tmp_path / name).write_bytes(b"input")
    os.link("in.mp4", "hard.mp4")
    return tmp_path


@pytest.mark.parametrize(
    ("source", "output", "message"),
    [
        ("in.mp4", "in.mp4", "it is the input"),
        ("in.mp4", "photos/../in.mp4", "it is the input"),
        ("in.mp4", "hard.mp4", "it is the input"),
        ("photos", "photos/", "it is the input"),
        ("photos/a.png", "photos", "it is the input"),
        ("photos", "one.png", "name a folder"),
        ("in.mp4", "out.xyz", r"end a video's name in \.mp4"),
        ("in.mp4", "absent/out.mp4", "there is no folder absent"),
        ("in.mp4", "hard.mp4/frames/", "hard.mp4 is a file"),
        ("in.mp4", "", "name is empty"),
        ("in.mp4", "n" * 300 + ".mp4", "cannot write"),
    ],
)
def test_open_file_sink_refuses_and_touches_nothing(folder, source, output, message):
    before = sorted(folder.rglob("*"))
    with pytest.raises(RtenhanceError, match=message):
        open_file_sink(output, folder / source, StreamInfo(stills=source.startswith("photos")))
    assert sorted(folder.rglob("*")) == before
    assert all(path.read_bytes() == b"input" for path in before if path.is_file())


@pytest.mark.skipif(sys.platform != "linux", reason="needs a folder that nobody can write in")
def test_open_file_sink_refuses_a_folder_that_cannot_be_written():
    with pytest.raises(RtenhanceError, match=r"cannot write /proc/out\.mp4"):
        open_file_sink("/proc/out.mp4", None, StreamInfo())
