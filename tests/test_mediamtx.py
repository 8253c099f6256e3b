"""With a real peer: as our camera, as our recorder, and as the server that we publish to."""

import os
import re
import signal
from contextlib import contextmanager
from pathlib import Path

import pytest
import yaml

from rtenhance.sinks.publish import PublishSink
from rtenhance.sources.dispatch import open_source
from rtenhance.sources.options import InputOptions, Transport
from tests.support import stamp
from tests.support.camera import RtspCamera
from tests.support.collector import Collector, flowing
from tests.support.command import running
from tests.support.ffmpeg import ffprobe
from tests.support.mediamtx import mediamtx
from tests.support.service import serving
from tests.support.waiting import wait_for

RECIPES = (Path(__file__).parents[1] / "docs" / "recipes.md").read_text("utf-8")


@pytest.fixture(scope="module")
def camera():
    with RtspCamera(sound=True) as camera:
        yield camera


@contextmanager
def relaying(folder, camera, **settings):
    """MediaMTX, with the camera published to it at /live."""
    with (
        mediamtx(folder, **settings) as server,
        flowing(open_source(camera.url), PublishSink(f"{server.rtmp}/live")),
    ):
        wait_for(lambda: "is publishing to path 'live'" in server.log())
        yield server


def codecs_at(url):
    options = ["-rtsp_transport", "tcp", "-analyzeduration", 1, "-of", "csv=p=0"]
    return set(ffprobe(*options, "-show_entries", "stream=codec_name", url).split())


@pytest.mark.parametrize(
    ("scheme", "transport", "offered", "words"),
    [
        ("rtsp", Transport.AUTO, ["tcp", "udp"], "with TCP"),
        ("rtsp", Transport.UDP, ["tcp", "udp"], "with UDP"),
        ("rtsp", Transport.AUTO, ["udp"], "with UDP"),
        ("rtmp", Transport.AUTO, ["tcp"], "[RTMP]"),
    ],
)
def test_mediamtx_as_a_camera(camera, tmp_path, scheme, transport, offered, words):
    with relaying(tmp_path, camera, transports=offered) as server:
        source = open_source(f"{getattr(server, scheme)}/live", InputOptions(transport))
        with flowing(source, sink := Collector()):
            assert all(stamp.read(pair.original) is not None for pair in sink.more(10))
            wait_for(lambda: sink.sounds)
        (line,) = re.findall(".*is reading from.*", server.log())
    assert words in line


@pytest.mark.parametrize("scheme", ["rtsp", "rtmp"])
def test_mediamtx_takes_our_push_of_a_camera_that_has_long_run(camera, tmp_path, scheme, caplog):
    """By then, the lead-in of the sound's encoder lies before the first picture but after zero."""
    with mediamtx(tmp_path) as server, flowing(open_source(camera.url), sink := Collector()) as run:
        sink.more(15)
        run.add_sink(PublishSink(f"{getattr(server, scheme)}/live"))
        wait_for(lambda: "is publishing" in server.log() or "trying again" in caplog.text)
        assert codecs_at(f"{server.rtsp}/live") == {"h264", "aac"}
    assert "trying again" not in caplog.text


def test_mediamtx_pulls_from_serve_by_our_recipe(camera, tmp_path):
    recipe = re.search(r"(?s)## MediaMTX.*?```yaml\n(.*?)```", RECIPES)[1]
    porch = {"source": camera.url, "enhance": False}
    with serving({"porch": porch}, password="PASSWORD") as service:
        service.wait_for("porch")
        recipe = recipe.replace("192.0.2.10:8554", f"127.0.0.1:{service.rtsp_port}")
        assert "192.0.2" not in recipe
        with mediamtx(tmp_path, yaml.safe_load(recipe)["paths"]) as server:
            with flowing(open_source(f"{server.rtsp}/porch"), sink := Collector()):
                assert all(stamp.read(pair.original) is not None for pair in sink.more(10))
            assert codecs_at(f"{server.rtsp}/porch") == {"h264", "aac"}


def test_signal_to_our_process_group_is_no_lost_connection(camera, tmp_path):
    with mediamtx(tmp_path) as server:
        options = "-o", f"{server.rtsp}/live", "-m", "gamma", "--backend", "reference"
        with running("run", camera.url, *options, start_new_session=True) as process:
            wait_for(lambda: "is publishing" in server.log())
            os.killpg(process.pid, signal.SIGTERM)
            _, said = process.communicate(timeout=60)
    assert process.returncode == 0
    assert b"lost" not in said
