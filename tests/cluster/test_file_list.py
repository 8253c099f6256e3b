import pytest

from rtenhance.cluster.file_list import files_for
from rtenhance.errors import BadInput
from tests.support import clips


@pytest.mark.parametrize(
    ("source", "outputs", "message"),
    [
        ("in.mp4", ["a.mp4", "b.mp4"], "takes one output"),
        ("in.mp4", ["-"], "takes one output"),
        ("in.mp4", ["frames/"], "is a video file"),
        ("in.mp4", ["in.mp4"], "it is the input"),
        ("absent.mp4", ["out.mp4"], "No such file"),
        ("words.mp4", ["out.mp4"], "not a video"),
        (".", ["out.mp4"], "is a folder"),
    ],
)
def test_files_for_refuses_before_a_cluster_starts(tmp_path, monkeypatch, source, outputs, message):
    monkeypatch.chdir(tmp_path)
    clips.write_clip(tmp_path / "in.mp4", clips.counting(2))
    (tmp_path / "words.mp4").write_text("words")
    with pytest.raises(BadInput, match=message):
        files_for(tmp_path / source, outputs)
