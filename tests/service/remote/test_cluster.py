"""The service on a real cluster of two nodes. Each scenario runs inside its namespaces."""

import contextlib
import itertools
import os
import signal
import threading
import time
from pathlib import Path

import av
import pytest

from tests.support import stamp
from tests.support.camera import MjpegCamera, RtspCamera, has_gstreamer
from tests.support.needs import need
from tests.support.ray_cluster import cluster  # noqa: F401
from tests.support.service import ServeCommand
from tests.support.waiting import wait_for

SIZE = (320, 240)


def actor_ids():
    found = []
    for process in Path("/proc").glob("[0-9]*"):
        with contextlib.suppress(OSError):
            if (process / "cmdline").read_bytes().startswith(b"ray::CameraActor"):
                found.append(int(process.name))
    return found


def parent_of(process):
    return int(Path(f"/proc/{process}/stat").read_text().rpartition(")")[2].split()[1])


class Watcher(threading.Thread):
    """One RTSP viewer, which never reconnects."""

    def __init__(self, url):
        super().__init__(daemon=True)
        self.pictures = []  # stream time, arrival, size, and whether it is the camera's
        self.sounds = []
        self._container = av.open(url, options={"rtsp_transport": "tcp"}, timeout=60)
        self.start()

    def run(self):
        for frame in self._container.decode():
            if isinstance(frame, av.AudioFrame):
                self.sounds.append(frame.time)
            elif frame.time is not None:
                real = stamp.read(frame) is not None
                size = frame.width, frame.height
                self.pictures.append((frame.time, time.monotonic(), size, real))

    def wait_until(self, real):
        seen = len(self.pictures)
        wait_for(lambda: any(picture[3] is real for picture in self.pictures[seen:]), 120)


def killed_actor(address, folder):
    with RtspCamera(size=SIZE, rate=15, sound=True, login=("me", "hunter2")) as camera:
        config = Path(folder, "cameras.yaml")
        config.write_text(f"cameras: {{porch: {{source: '{camera.url}', record: true}}}}")
        with ServeCommand(config, "--cluster", address, "-m", "gamma", folder=folder) as served:
            served.wait_for("porch")
            watcher = Watcher(served.rtsp_url("porch"))
            watcher.wait_until(real=True)
            bright = served.snapshot("porch").to_ndarray(format="gray").mean()
            served.change("porch", enhance=False)

            (actor,) = actor_ids()
            assert os.getpriority(os.PRIO_PROCESS, actor) == os.nice(0)
            os.kill(actor, signal.SIGKILL)
            watcher.wait_until(real=False)
            watcher.wait_until(real=True)

            assert served.snapshot("porch").to_ndarray(format="gray").mean() < bright - 10
            resumed = watcher.pictures[-1][0]
            wait_for(lambda: watcher.sounds[-1] > resumed + 2)
            assert served.stop() == 0
    wait_for(lambda: not actor_ids())
    said = "".join(served.lines)
    assert "porch: its worker on the cluster has died" in said
    assert "hunter2" not in said
    assert "Traceback" not in said

    times, arrivals, sizes, _ = zip(*watcher.pictures, strict=True)
    assert set(sizes) == {SIZE}
    assert all(a < b for each in (times, watcher.sounds) for a, b in itertools.pairwise(each))
    assert times[-1] - times[0] == pytest.approx(arrivals[-1] - arrivals[0], abs=5)
    recorded = 0
    for path in Path(folder, "recordings", "porch").iterdir():
        with av.open(path) as container:
            recorded += sum(1 for _ in container.decode(video=0))
    assert recorded >= len(times) - 5


def problem_of(served, name):
    return served.report(name)["problem"] or ""


def unusable_source(address):
    with ServeCommand("a=/no/such.mp4", "--cluster", address) as served:
        wait_for(lambda: "such.mp4" in problem_of(served, "a"), 120)
        assert served.http.get("/api/cameras/a/snapshot.jpg").status_code == 503
        Watcher(served.rtsp_url("a")).wait_until(real=False)


def frozen_actor(address):
    with (
        MjpegCamera(SIZE, rate=10) as camera,
        ServeCommand(f"a={camera.url}", "--cluster", address, "-m", "gamma") as served,
    ):
        served.wait_for("a")
        (actor,) = wait_for(lambda: len(ids := actor_ids()) == 1 and ids)
        os.kill(actor, signal.SIGSTOP)
        wait_for(lambda: "does not answer" in problem_of(served, "a"))
        served.wait_for("a")
        wait_for(lambda: actor not in actor_ids())


def lost_node(address):
    with (
        MjpegCamera(SIZE, rate=10) as camera,
        ServeCommand(
            f"a={camera.url}", f"b={camera.url}", "--cluster", address, "-m", "gamma"
        ) as served,
    ):
        served.wait_for("a")
        served.wait_for("b")
        head, second = sorted({parent_of(actor) for actor in actor_ids()})
        os.kill(second, signal.SIGKILL)
        wait_for(lambda: problem_of(served, "a") or problem_of(served, "b"))
        served.wait_for("a")
        served.wait_for("b")
        wait_for(lambda: [parent_of(actor) for actor in actor_ids()] == [head, head], 120)
        assert sum("has died" in line for line in served.lines) == 1


def test_serve_outlives_a_killed_actor(cluster, tmp_path):  # noqa: F811
    need(has_gstreamer(), "gst-rtsp-server")
    cluster.call(killed_actor, cluster.address, tmp_path)


def test_serve_shows_why_a_node_cannot_open_a_source(cluster):  # noqa: F811
    cluster.call(unusable_source, cluster.address)


def test_serve_replaces_a_frozen_actor(cluster):  # noqa: F811
    cluster.call(frozen_actor, cluster.address)


def test_serve_moves_the_cameras_of_a_lost_node(cluster):  # noqa: F811
    """Last, because the cluster stays one node short."""
    cluster.call(lost_node, cluster.address)
