import numpy as np
import pytest

from rtenhance.errors import BadInput
from rtenhance.pipeline.folder_jobs import jobs_for
from rtenhance.sinks.file.stills import save
from tests.support import clips

GREY = np.full((8, 8, 3), 30, np.uint8)


def names_in(folder):
    files = (path for path in folder.rglob("*") if path.is_file())
    return sorted(path.relative_to(folder).as_posix() for path in files)


def test_jobs_for_mirrors_a_tree_and_leaves_its_own_output_out(tmp_path):
    (tmp_path / "may").mkdir()
    save(GREY, tmp_path / "夜 100%d.PNG")
    save(GREY, tmp_path / "may" / "a.jpg")
    clips.write_clip(tmp_path / "may" / "a.mkv", clips.counting(2))
    clips.write_clip(tmp_path / "may" / "a.3gp", clips.counting(2))
    for _ in range(2):
        for job in jobs_for(tmp_path, [str(tmp_path / "out")]):
            clips.convert(job.source, *job.outputs)
    expected = ["may/a.3gp.mp4", "may/a.jpg", "may/a.mkv", "夜 100%d.PNG"]
    assert names_in(tmp_path / "out") == expected


def test_jobs_for_refuses_to_mirror_onto_the_input(tmp_path):
    (tmp_path / "a" / "a").mkdir(parents=True)
    save(GREY, tmp_path / "a" / "a" / "x.png")
    with pytest.raises(BadInput, match="part of the input"):
        next(jobs_for(tmp_path / "a", [str(tmp_path)]))


def test_jobs_for_refuses_an_empty_folder(tmp_path):
    with pytest.raises(BadInput, match="no pictures or videos"):
        next(jobs_for(tmp_path, [str(tmp_path / "out")]))
    assert not list(tmp_path.iterdir())
