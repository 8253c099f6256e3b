import numpy as np

from rtenhance.sinks.file.stills import save
from rtenhance.sources.file.folder import contents
from tests.support import clips

GREY = np.full((8, 8, 3), 30, np.uint8)


def names_in(folder):
    files = (path for path in folder.rglob("*") if path.is_file())
    return sorted(path.relative_to(folder).as_posix() for path in files)


def test_contents_in_natural_order_without_hidden_or_other_files(tmp_path):
    for name in ("10.jpg", "2.JPG", "._2.JPG", "notes.txt", "b.MTS", "².jpg"):
        (tmp_path / name).touch()
    found = contents(tmp_path)
    assert [path.name for path in found.pictures] == ["2.JPG", "10.jpg", "².jpg"]
    assert [path.name for path in found.videos] == ["b.MTS"]


def test_picture_source_skips_a_bad_picture_and_says_so(tmp_path, caplog):
    (tmp_path / "a.png").write_text("words")
    save(GREY, tmp_path / "b.png")
    assert names_in(clips.convert(tmp_path, tmp_path / "out")) == ["b.png"]
    assert "a.png: it is not a picture" in caplog.text
