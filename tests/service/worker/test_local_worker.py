import gc
import os
import sys
import threading
import time
from contextlib import contextmanager

import av
import numpy as np
import pytest

from rtenhance.enhancer import Enhancer
from rtenhance.errors import RtenhanceError
from rtenhance.service.camera import Camera
from rtenhance.service.contract import CLOCK_RATE, Rendition
from rtenhance.service.settings import CameraSettings
from rtenhance.service.worker import LocalWorker, local_worker, outputs, renditions
from tests.support.camera import MjpegCamera, RtspCamera, RtspRecorder
from tests.support.relay import Relay, free_port
from tests.support.service import decode_jpeg, until


@contextmanager
def running(source, state="live", **settings):
    camera = Camera("porch", CameraSettings(source=source, **settings), LocalWorker)
    camera.worker.start()
    try:
        until(lambda: camera.worker.status().state == state)
        until(lambda: not camera.worker.status().compiling)
        yield camera
    finally:
        camera.worker.stop()


class Watcher:
    """A viewer that decodes."""

    def __init__(self, camera):
        self.viewer = camera.broadcast.subscribe(Rendition.VIDEO, "rtsp", seconds=600)
        self.packets, self.frames = [], []
        self._decoder = av.CodecContext.create("h264", "r")
        self._decoder.thread_count = 1

    def until(self, wanted):
        """The first frame from now on that is `wanted`."""

        def arrived():
            seen = len(self.frames)
            for packet in self.viewer.take(1):
                self.packets.append(packet)
                if not packet.is_sound:
                    self.frames += self._decoder.decode(av.Packet(packet.data))
            return next(filter(wanted, self.frames[seen:]), None)

        return until(arrived)

    def times(self, sound=False):
        return np.array([p.pts / CLOCK_RATE for p in self.packets if p.is_sound == sound])


def is_placeholder(frame):
    luma = frame.to_ndarray(format="gray")
    return np.ptp(luma[: frame.height // 4]) < 8 and luma.max() > 120


def is_picture(frame):
    return not is_placeholder(frame)


def test_local_worker_encodes_nothing_without_a_viewer(dark_camera):
    with running(dark_camera.url) as camera:
        until(lambda: camera.worker.status().frames_in > 3)
        assert camera.worker.status().stage_seconds["encode"] == 0
        watcher = Watcher(camera)
        watcher.until(is_picture)
        until(lambda: camera.worker.status().stage_seconds["encode"] > 0)


def test_idle_camera_counts_every_frame_and_is_current_when_asked():
    with RtspCamera(rate=10) as source, running(source.url, max_fps=5) as camera:
        status = camera.worker.status
        until(lambda: status().frames_in > status().frames_out + 30)
        assert (status().state, status().frames_dropped) == ("live", 0)
        until(lambda: status().fps == pytest.approx(5, abs=1))
        assert status().brightness_out > status().brightness_in
        asked = int(time.monotonic() * source.rate)
        assert source.number(decode_jpeg(camera.worker.snapshot(False))) >= asked - 3
        until(lambda: camera.worker._pipeline.source.demand.idle)
        asked = int(time.monotonic() * source.rate)
        Watcher(camera).until(lambda frame: source.number(frame) > asked)


def test_local_worker_viewer_rides_out_an_outage_and_a_change_of_size(cable):
    with running(cable.url) as camera, MjpegCamera((480, 180), 10) as wider:
        watcher, began = Watcher(camera), time.monotonic()
        watcher.until(is_picture)
        cable.refuse()
        watcher.until(is_placeholder)
        assert (camera.worker.status().state, camera.worker.snapshot(False)) == ("down", None)
        cable.target = wider.port
        cable.restore()
        until(lambda: camera.worker.status().width == 480)
        watcher.until(lambda frame: frame.to_ndarray(format="gray")[62:68].max() > 150)
        assert {(frame.width, frame.height) for frame in watcher.frames} == {(320, 240)}
        assert all(np.diff(watcher.times()) > 0)
        assert np.ptp(watcher.times()) < time.monotonic() - began + 1
        assert camera.worker.status().reconnects == 1


def test_local_worker_camera_dead_from_the_start_takes_its_own_size(cable):
    cable.refuse()
    with running(cable.url, "down") as camera:
        watcher = Watcher(camera)
        assert watcher.until(is_placeholder).width == 1280
        cable.restore()
        assert watcher.until(is_picture).width == 320
        assert all(np.diff(watcher.times()) > 0)


def test_request_keyframe_repeats_a_slow_cameras_picture(dark_camera, monkeypatch):
    monkeypatch.setattr(renditions, "KEYFRAME_SECONDS", 600)
    with running(dark_camera.url) as camera:
        camera.worker._pipeline._rate_limit.admits = lambda _: False
        for _ in range(2):
            assert Watcher(camera).until(is_picture).key_frame


def test_local_worker_sound_is_announced_at_once_and_goes_on_through_an_outage():
    with RtspCamera(rate=10, sound=True) as source, Relay(source.port) as relay:
        with running(source.url_at(relay.port)) as camera:
            watcher = Watcher(camera)
            watcher.until(lambda _: len(watcher.times(sound=True)) > 5)
            relay.refuse()
            watcher.until(is_placeholder)
            down = watcher.times()[-1]
            watcher.until(lambda _: watcher.times(sound=True)[-1] > down)
        with running(source.url, sound=False) as camera:
            mute = Watcher(camera)
            mute.until(lambda _: len(mute.frames) > 5)
    assert {packet.stream_format.sound.rate for packet in watcher.packets} == {8000}
    assert np.diff(watcher.times(sound=True)) == pytest.approx(1024 / 8000, abs=1e-4)
    decoder = av.CodecContext.create("aac", "r")
    decoder.extradata = watcher.packets[0].stream_format.sound.config
    heard = [f for p in watcher.packets if p.is_sound for f in decoder.decode(av.Packet(p.data))]
    assert max(np.abs(frame.to_ndarray()).max() for frame in heard) > 0.05
    assert not any(packet.is_sound or packet.stream_format.sound for packet in mute.packets)


@pytest.mark.skipif(sys.platform != "linux", reason="counts threads as Linux shows them")
def test_want_viewers_who_come_and_go_leave_no_threads_and_hear_no_old_sound():
    def visit():
        watcher = Watcher(camera)
        with watcher.viewer:
            watcher.until(lambda _: len(watcher.times(sound=True)))
        assert watcher.times(sound=True)[0] >= watcher.times()[0]

    with RtspCamera(sound=True) as source, running(source.url) as camera:
        visit()
        gc.collect()
        before = len(os.listdir("/proc/self/task"))
        gc.disable()
        try:
            for _ in range(6):
                visit()
            until(lambda: len(os.listdir("/proc/self/task")) <= before, seconds=20)
        finally:
            gc.enable()


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux has a niceness for each thread")
def test_local_worker_gives_way_to_the_front(dark_camera):
    front, others = os.nice(0), set(threading.enumerate())
    with running(dark_camera.url) as camera:
        Watcher(camera).until(is_picture)
        ours = [t for t in set(threading.enumerate()) - others if t.name in ("enhance", "output")]
        lowered = [min(front + 5, 19)] * 2
        until(lambda: [os.getpriority(os.PRIO_PROCESS, t.native_id) for t in ours] == lowered)
    assert os.nice(0) == front


def test_local_worker_recovers_from_a_failing_method(dark_camera, monkeypatch):
    def fail(*_, **__):
        raise MemoryError("no room")

    monkeypatch.setattr(local_worker, "RETRY_SECONDS", 0.1)
    with running(dark_camera.url) as camera:
        watcher = Watcher(camera)
        watcher.until(lambda _: len(watcher.frames) > 3)
        with monkeypatch.context() as broken:
            broken.setattr(Enhancer, "process", fail)
            until(lambda: "no room" in (camera.worker.status().problem or ""))
            before = camera.worker.status().frames_out
            watcher.until(is_placeholder)
        until(lambda: camera.worker.status().state == "live")
        watcher.until(is_picture)
        assert camera.worker.status().frames_out > before > 3
        assert all(np.diff(watcher.times()) > 0)


def test_tune_keeps_the_old_method_while_the_new_one_is_slow_or_fails(dark_camera, monkeypatch):
    process, release = Enhancer.process, []

    def stuck(enhancer, *arguments, **options):
        if enhancer._class.__name__ != "Gamma":
            return process(enhancer, *arguments, **options)
        until(lambda: release)
        raise RuntimeError("cannot compile")

    monkeypatch.setattr(Enhancer, "process", stuck)
    with running(dark_camera.url) as camera:
        Watcher(camera)
        camera.retune({"method": "gamma"})
        before = camera.worker.status().frames_out
        until(lambda: camera.worker.status().frames_out > before + 3)
        release.append(True)
        assert "cannot change to gamma" in until(lambda: camera.worker.status().problem)
        assert camera.worker.status().state == "live"
        camera.retune({"method": "auto"})
        assert camera.worker.status().problem is None


def test_local_worker_publishes_once_the_server_appears(dark_camera, tmp_path, monkeypatch):
    monkeypatch.setattr(outputs, "RETRY_SECONDS", 0.2)
    port, received = free_port(), tmp_path / "received.h264"
    with running(dark_camera.url, outputs=f"rtsp://u:hunter2@127.0.0.1:{port}/live") as camera:
        problem = until(lambda: camera.worker.status().problem)
        assert "cannot publish" in problem
        assert "hunter2" not in problem
        assert camera.worker.status().state == "live"
        with RtspRecorder(received, port=port):
            until(lambda: received.exists() and received.stat().st_size)


def test_snapshot_keeps_the_colours_of_limited_range_bt709(tmp_path):
    colour = np.full((64, 96, 3), (200, 60, 30), np.uint8)
    with av.open(tmp_path / "red.mp4", "w") as container:
        stream = container.add_stream("libx264", 10, width=96, height=64)
        stream.colorspace = 1
        for _ in range(20):
            frame = av.VideoFrame.from_ndarray(colour, "rgb24")
            container.mux(stream.encode(frame.reformat(format="yuv420p", dst_colorspace="itu709")))
        container.mux(stream.encode(None))
    with running(str(tmp_path / "red.mp4"), enhance=False) as camera:
        jpeg = until(lambda: camera.worker.snapshot(False))
    assert np.abs(decode_jpeg(jpeg).to_ndarray(format="rgb24") - colour.astype(int)).max() <= 4


@pytest.mark.parametrize("source", ["absent.mp4", __file__, "ftp://camera.example/live"])
def test_local_worker_refuses_a_source_that_can_never_work(source):
    with pytest.raises(RtenhanceError, match=r"^camera porch: "):
        LocalWorker("porch", CameraSettings(source=source), print)
