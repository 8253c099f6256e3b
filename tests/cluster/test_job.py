"""On a real cluster of two nodes. A function given to `cluster.call` runs in its namespace."""

import os
import signal
from contextlib import suppress
from pathlib import Path

import numpy as np
import pytest

from rtenhance import enhance
from rtenhance.cluster.job import run_on_cluster
from rtenhance.sinks.file.stills import save
from rtenhance.sources.file.stills import read_still
from tests.support import clips

FRAMES = 200


@pytest.fixture
def source(tmp_path):
    options = {"x264-params": "keyint=25:scenecut=0"}
    return clips.write_clip(
        tmp_path / "in.mp4", clips.noisy(FRAMES), options=options, sounds=["aac"]
    )


def run(address, source, output, progress):
    enhancer = {"method": "auto", "backend": "auto", "strength": 1.0}
    options = {"chunk_seconds": 1, "enhancer": enhancer, "duration": None, "progress": progress}
    run_on_cluster(Path(source), [output], address=address, **options)


def command(cluster, source, output):
    options = "--cluster", cluster.address, "--chunk-seconds", 1
    return cluster.python("-m", "rtenhance", "run", source, "-o", output, *options)


def chunk_workers():
    """Ray names a worker's process after its task."""
    for folder in Path("/proc").glob("[0-9]*"):
        with suppress(OSError):
            if (folder / "cmdline").read_bytes().startswith(b"ray::enhance_chunk"):
                yield int(folder.name)


def run_and_kill_a_worker(address, source, output):
    killed = []

    def kill_one(share):
        if not killed and (pid := next(chunk_workers(), None)):
            os.kill(pid, signal.SIGKILL)
            killed.append(pid)

    run(address, source, output, kill_one)
    assert killed


def test_run_on_cluster_retries_a_killed_workers_chunk(cluster, source, tmp_path):
    output = tmp_path / "out.mp4"
    cluster.call(run_and_kill_a_worker, cluster.address, source, output)
    assert clips.times_of(output) == clips.times_of(source)
    assert clips.beeps_of(output) == clips.beeps_of(source)
    assert sorted(tmp_path.iterdir()) == [source, output]


def run_and_interrupt(address, source, output):
    def interrupt(share):
        if share > 0.3:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        run(address, source, output, interrupt)


def test_run_on_cluster_resumes_from_finished_chunks(cluster, source, tmp_path):
    output = tmp_path / "out.mp4"
    cluster.call(run_and_interrupt, cluster.address, source, output)
    chunk_files = sorted(tmp_path.rglob("*.chunk"))
    assert len(chunk_files) >= 3
    done = command(cluster, source, output)
    assert done.returncode == 0, done.stderr
    assert "of 8 chunks are done already" in done.stderr
    assert clips.times_of(output) == clips.times_of(source)


def test_run_on_cluster_mirrors_a_folder_past_a_bad_file(cluster, tmp_path):
    folder, dark = tmp_path / "in", np.full((16, 16, 3), 20, np.uint8)
    (folder / "may").mkdir(parents=True)
    save(dark, folder / "may" / "still.png")
    clips.write_clip(folder / "one keyframe.mp4", clips.noisy(75), options={"g": "999"})
    (folder / "bad.mp4").write_text("words")
    done = command(cluster, folder, tmp_path / "out")
    assert done.returncode == 1
    assert "bad.mp4: it is not a video" in done.stderr
    assert "Traceback" not in done.stderr
    assert len(clips.frames_of(tmp_path / "out" / "one keyframe.mp4")) == 75
    assert np.array_equal(read_still(tmp_path / "out" / "may" / "still.png"), enhance(dark))
    assert len(list((tmp_path / "out").rglob("*"))) == 3


@pytest.mark.parametrize("hidden", ["input", "output"])
def test_run_on_cluster_refuses_storage_that_a_node_cannot_see(cluster, source, tmp_path, hidden):
    output = (cluster.unshared if hidden == "output" else tmp_path) / "out.mp4"
    if hidden == "input":
        source = clips.write_clip(cluster.unshared / "in.mp4", clips.counting(2))
    done = command(cluster, source, output)
    assert done.returncode == 1
    (line,) = done.stderr.splitlines()
    assert ("cannot see" if hidden == "input" else "cannot write in") in line
    assert "shared storage" in line
    assert not output.exists()
    assert not list(output.parent.glob(".*"))
