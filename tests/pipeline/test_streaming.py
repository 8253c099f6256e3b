import re
import threading
import time
from pathlib import Path

import pytest

import rtenhance
from tests.support import stamp
from tests.support.camera import MjpegCamera
from tests.support.command import frames_of, light, write_clip
from tests.support.relay import Relay, free_port
from tests.support.waiting import wait_for

MANUAL = Path(__file__).parents[2] / "docs" / "python.md"


def test_stream_file_yields_every_frame_to_keep(tmp_path):
    clip = write_clip(tmp_path / "a.mp4")
    frames = list(rtenhance.stream(clip))
    assert [stamp.read(frame) for frame in frames] == list(range(30))
    assert light(frames[-1]) > light(frames_of(clip)[-1]) + 15


def test_stream_camera_never_falls_behind_reconnects_and_closes():
    before = set(threading.enumerate())
    with MjpegCamera() as camera, Relay(camera.port) as relay:
        frames = rtenhance.stream(camera.url_at(relay.port))
        first = next(frames)
        time.sleep(1.5)
        assert max(next(frames).time for _ in range(3)) > first.time + 0.5
        connections = relay.connections
        relay.cut()
        wait_for(lambda: next(frames) and relay.connections > connections)
        assert [next(frames) for _ in range(8)]
        frames.close()
    wait_for(lambda: all(t in before or t.name == "kernels" for t in threading.enumerate()))


def test_stream_refuses_at_the_call_what_it_can(tmp_path):
    for source in (tmp_path / "missing.mp4", None, ""):
        with pytest.raises(rtenhance.RtenhanceError):
            rtenhance.stream(source)


def test_stream_raises_if_the_camera_never_answers():
    with pytest.raises(rtenhance.RtenhanceError, match="connection refused"):
        next(rtenhance.stream(f"rtsp://127.0.0.1:{free_port()}/"))


def test_manual_examples_run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    frames_of(write_clip(tmp_path / "night.mp4", frames=5))[0].to_image().save("night.png")
    examples = re.findall(r"```python\n(.*?)```", MANUAL.read_text(), re.DOTALL)
    with MjpegCamera() as camera:
        for example in examples:
            exec(re.sub(r"rtsp://[^\"]*", camera.url, example), {})
    assert len(examples) >= 4
    assert {"bright.png", "porch.jpg"} <= {path.name for path in tmp_path.iterdir()}
