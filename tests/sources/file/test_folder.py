import numpy as np
from PIL import Image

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


def test_contents_go_by_content_and_not_by_name(tmp_path):
    for name, kind in {"a.m2t": "mpegts", "b": "mp4", "c.jpg": "mp4", "d.bin": "h264"}.items():
        clips.write_clip(tmp_path / name, clips.counting(3), format=kind)
    for name in ("e.mp4", "f.dat", "g"):
        Image.fromarray(GREY).save(tmp_path / name, "JPEG")
    (tmp_path / "h.jpg").write_bytes((tmp_path / "g").read_bytes() * 4)
    Image.fromarray(GREY).save(tmp_path / "i.nef", "TIFF")
    (tmp_path / "j.txt").write_text("words\n" * 999)
    (tmp_path / "k.m3u8").write_text(
        "#EXTM3U\n#EXT-X-TARGETDURATION:1\n#EXTINF:1,\na.m2t\n#EXT-X-ENDLIST"
    )
    (tmp_path / "l.bin").write_bytes(np.random.default_rng(0).bytes(9999))
    found = contents(tmp_path)
    kinds = [
        "".join(path.stem for path in paths)
        for paths in (found.videos, found.pictures, found.others)
    ]
    assert kinds == ["abcdh", "efg", "ijkl"]
    assert len(clips.frames_of(clips.convert(tmp_path / "h.jpg", tmp_path / "out.mp4"))) == 4
