import contextlib
import itertools
import shutil
import subprocess
import sys
from pathlib import Path

import av
import pytest

from rtenhance.service.recording import Recorder
from rtenhance.service.settings import RecordSettings
from tests.support.encoded import FPS, Encoding, beep_times, frame_number, scripted_camera
from tests.support.waiting import wait_for


class Rig:
    """A recorder whose camera delivers seconds of video at once."""

    def __init__(self, folder, settings=None, **encoding):
        self.folder = Path(folder) / "porch"
        record = RecordSettings(folder=folder, **settings or {})
        self.camera = scripted_camera(record=record, **encoding)
        self.worker = self.camera.worker
        self.recorder = Recorder(self.camera)

    def __enter__(self):
        self.recorder.start()
        wait_for(lambda: self.worker.keyframe_requests)
        return self

    def __exit__(self, *_):
        self.recorder.stop()

    def play(self, seconds):
        """Returns when the recorder has dealt with all of it, and waits for more."""
        for _ in range(round(seconds * 5)):
            self.worker.play(FPS // 5)
            wait_for(self._is_idle)

    def files(self):
        return sorted(self.folder.iterdir(), key=lambda path: numbers_in(path)[0])

    def _is_idle(self):
        viewer = self.recorder._viewer
        return viewer and not viewer._packets and viewer._changed._waiters


def decoded(path, **kind):
    with av.open(f"file:{path}") as container:
        return list(container.decode(**kind))


def numbers_in(path):
    return [frame_number(frame) for frame in decoded(path, video=0)]


def packet_count(path, **kind):
    with av.open(path) as container:
        return sum(packet.size > 0 for packet in container.demux(**kind))


@contextlib.contextmanager
def disk_full_at(size):
    """Writes past `size` fail, the last of them part-way, as on a full disk."""
    resource = pytest.importorskip("resource")
    before = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (size, before[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, before)


@pytest.mark.parametrize("sound_lag", [0, 0.4])
def test_segments_hold_every_picture_and_all_the_sound_once(tmp_path, sound_lag):
    with Rig(tmp_path, {"segment_seconds": 2}, sound=True, sound_lag=sound_lag) as rig:
        rig.play(6)
    files = rig.files()
    assert [numbers_in(path) for path in files] == [list(range(n, n + 50)) for n in (0, 50, 100)]
    again = Encoding(sound=True, sound_lag=sound_lag)
    sent = sum(p.is_sound and p.pts >= 0 for n in range(150) for p in again.packets(n))
    assert sum(packet_count(path, audio=0) for path in files) == sent
    for path in files:
        assert any(abs(time - 1) < 0.005 for time in beep_times(decoded(path, audio=0)))


def test_a_finished_segment_has_a_plain_index(tmp_path):
    with Rig(tmp_path / "50% a:b é") as rig:
        rig.play(2)
    with av.open(f"file:{rig.files()[0]}") as container:
        assert container.streams.video[0].frames == 2 * FPS
        assert container.duration == 2_000_000


@pytest.mark.parametrize("sound", [False, True])
def test_a_gap_keeps_its_length_in_the_same_file(tmp_path, sound):
    with Rig(tmp_path, sound=sound) as rig:
        rig.play(2)
        rig.worker.number += 30 * FPS
        rig.worker.encoding = Encoding(sound=sound)
        rig.play(2)
        unfinished = shutil.copy(rig.files()[0], tmp_path / "as after a crash.mp4")
    (finished,) = rig.files()
    for path in (finished, unfinished):
        frames = decoded(path, video=0)
        assert len(frames) > 3 * FPS
        assert [f.time for f in frames] == pytest.approx([frame_number(f) / FPS for f in frames])
        if sound:
            assert any(abs(time - 33) < 0.005 for time in beep_times(decoded(path, audio=0)))


def test_a_new_stream_format_starts_a_new_file(tmp_path):
    with Rig(tmp_path) as rig:
        rig.play(1)
        rig.worker.encoding = Encoding(size=(160, 96), sound=True)
        rig.play(1)
    assert [decoded(path, video=0)[0].width for path in rig.files()] == [320, 160]


def test_the_size_limit_holds_though_it_is_less_than_a_segment(tmp_path):
    limit = 400_000
    with Rig(tmp_path, {"max_gigabytes": limit / 1e9}, size=(160, 96), noise=12) as rig:
        rig.play(20)
    files = rig.files()
    assert 0.7 * limit < sum(path.stat().st_size for path in files) < 1.25 * limit
    numbers = list(itertools.chain(*map(numbers_in, files)))
    assert numbers == list(range(numbers[0], 20 * FPS))
    assert numbers[0] > 0


def test_a_camera_that_was_never_live_is_not_recorded_but_is_pruned(tmp_path):
    rig = Rig(tmp_path, {"max_gigabytes": 1e-9})
    rig.folder.mkdir()
    (rig.folder / "2020-01-01_00-00-00Z.rtenhance.mp4").write_bytes(b"old")
    rig.worker.state = "down"
    rig.recorder.start()
    wait_for(lambda: not any(rig.folder.iterdir()))
    rig.recorder.stop()
    assert rig.worker.keyframe_requests == 0


@pytest.mark.parametrize("sound", [False, True])
def test_kill_loses_under_two_seconds(tmp_path, sound):
    script = (
        f"import os, {__name__} as t\n"
        f"with t.Rig({str(tmp_path)!r}, sound={sound}) as rig:\n"
        "    rig.play(4.8)\n"
        "    os.kill(os.getpid(), 9)"
    )
    root = Path(__file__).parents[3]
    assert subprocess.run([sys.executable, "-c", script], cwd=root, timeout=120).returncode == -9
    (path,) = (tmp_path / "porch").iterdir()
    numbers = numbers_in(path)
    assert numbers == list(range(len(numbers)))
    assert len(numbers) >= 3.8 * FPS


@pytest.mark.parametrize("sound", [False, True])
def test_a_full_disk_is_reported_and_recording_resumes(tmp_path, caplog, sound):
    with Rig(tmp_path, sound=sound, noise=20) as rig:
        rig.play(3)
        (first,) = rig.files()
        with disk_full_at(first.stat().st_size + 1000):
            rig.play(0.8)
        with disk_full_at(100):
            rig.play(3)
            assert f"cannot record to {rig.folder}: File too large" == rig.recorder.problem
        rig.play(3)
        assert rig.recorder.problem is None
    before, after = map(numbers_in, rig.files())
    assert before == list(range(len(before)))
    assert len(before) >= 2 * FPS
    assert after == list(range(7 * FPS, rig.worker.number))
    assert caplog.text.count("cannot record") == 1


def test_a_disk_that_fills_while_the_index_is_written(tmp_path):
    with Rig(tmp_path) as rig:
        rig.play(3)
    (whole,) = rig.files()
    size = whole.stat().st_size
    whole.unlink()
    with disk_full_at(size - 300), Rig(tmp_path) as rig:
        rig.play(3)
    assert numbers_in(rig.files()[0]) == list(range(3 * FPS))


def test_a_vanished_folder_is_reported_and_recording_resumes(tmp_path):
    folder, moved = tmp_path / "recordings", tmp_path / "moved"
    with Rig(folder) as rig:
        rig.play(2.4)
        folder.rename(moved)
        folder.touch()  # so that it cannot be made again
        rig.play(0.4)
        assert "removed" in rig.recorder.problem
        rig.play(1)
        assert "Not a directory" in rig.recorder.problem
        folder.unlink()
        rig.play(2)
        assert rig.recorder.problem is None
    assert numbers_in(next((moved / "porch").iterdir()))[:60] == list(range(60))
    assert numbers_in(rig.files()[0]) == list(range(4 * FPS, rig.worker.number))
