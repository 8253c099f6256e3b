import json
import os
import socket
import subprocess
import sys
from itertools import islice
from urllib.parse import quote

import av
import pytest

from rtenhance.service import config
from tests.support.camera import MjpegCamera
from tests.support.command import write_clip
from tests.support.relay import free_port
from tests.support.service import ServeCommand, until


def serve(*arguments):
    command = [sys.executable, "-m", "rtenhance", "serve", "--port=0", "--rtsp-port=0", *arguments]
    environment = os.environ | {"RTENHANCE_PASSWORD": ""}
    return subprocess.run(command, capture_output=True, text=True, env=environment, timeout=120)


def test_serve_streams_records_and_stops_cleanly_with_a_stalled_viewer(tmp_path):
    with MjpegCamera(rate=10) as camera:
        (tmp_path / "cameras.yaml").write_text(
            f"cameras:\n  porch:\n    source: {camera.url}\n    strength: 0.5\n    record: true\n"
            f"  dead: rtsp://admin:${{SECRET}}@127.0.0.1:{free_port()}/live\n"
        )
        environment = {"SECRET": "hunter2", "RTENHANCE_PASSWORD": "0123"}
        with ServeCommand(
            "cameras.yaml", environment=environment, login=("admin", "0123"), folder=tmp_path
        ) as service:
            service.wait_for("porch")
            service.wait_for("dead", "down")
            assert service.http.get("/api/cameras", auth=None).status_code == 401
            assert service.report("porch").items() >= {"strength": 0.5, "recording": "on"}.items()
            url = service.rtsp_url("porch").replace("//", "//admin:0123@")
            stalled = av.open(url, options={"rtsp_transport": "tcp", "probesize": "32"})
            assert all(camera.number(frame) for frame in islice(stalled.decode(video=0), 5))
            unfinished = socket.create_connection(("127.0.0.1", service.port))
            until(lambda: list(tmp_path.glob("recordings/porch/*")))
            # The recording begins at a keyframe of its own, perhaps after the viewer's frames.
            begun = service.report("porch")["frames_out"]
            until(lambda: service.report("porch")["frames_out"] >= begun + 12)
            with stalled, unfinished:
                assert service.stop() == 0
    said = "".join(service.lines)
    assert "refused" in said
    assert "hunter2" not in said
    assert "Traceback" not in said
    with av.open(max(tmp_path.glob("recordings/porch/*.mp4"))) as recording:
        assert sum(frame.width == 320 for frame in recording.decode(video=0)) >= 5


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["--check", "absent.mp4"], "absent.mp4"),
        (["absent.yaml"], "absent.yaml: cannot read it"),
        (["absent.mp4"], "absent.mp4"),
        (["demo", "--host", "0.0.0.0"], "--no-login"),
        (["demo", "--rtsp-port", "99999"], "--rtsp-port 99999: it must be"),
    ],
)
def test_serve_refuses_in_one_line(arguments, words):
    result = serve(*arguments)
    assert result.returncode == 1
    (line,) = result.stderr.splitlines()
    assert line.startswith("error: ")
    assert words in line


def test_serve_port_in_use():
    with socket.create_server(("127.0.0.1", 0)) as taken:
        result = serve("demo", f"--rtsp-port={taken.getsockname()[1]}")
    assert result.returncode == 1
    assert "choose another with --rtsp-port" in result.stderr


def test_serve_sample_prints_the_sample():
    assert serve("--sample").stdout == config.SAMPLE.read_text()


def test_serve_keeps_any_name_as_text_in_the_c_locale(tmp_path):
    names = ["Entrée", "Bob's room (north) & #2"]
    clip = write_clip(tmp_path / "vidéo.mp4")
    cameras = {name: {"source": clip.name, "enhance": False, "record": True} for name in names}
    cameras["away"] = {"source": f"rtsp://127.0.0.1:{free_port()}/live"}
    (tmp_path / "a.yaml").write_text(json.dumps({"cameras": cameras}, ensure_ascii=False), "utf-8")
    locale = {"LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0"}
    with ServeCommand("a.yaml", environment=locale, folder=tmp_path) as service:
        for name in names:
            until(lambda name=name: list((tmp_path / "recordings" / name).glob("*.mp4")))
            assert service.report(name)["name"] == name
            with av.open(
                service.rtsp_url(quote(name)), options={"rtsp_transport": "tcp"}
            ) as stream:
                assert stream.streams.video
    assert any(line.startswith("warning: away (rtsp://") for line in service.lines)


def test_serve_check_takes_no_port(tmp_path):
    path = tmp_path / "cameras.yaml"
    path.write_text("cameras:\n  porch: demo\n")
    with socket.create_server(("127.0.0.1", 0)) as taken:
        result = serve(path, "--check", f"--port={taken.getsockname()[1]}")
    assert (result.returncode, result.stdout) == (0, f"{path} is valid, with 1 camera.\n")


def test_serve_with_no_source_keeps_the_cameras_that_were_saved(tmp_path):
    with MjpegCamera(rate=10) as camera:
        with ServeCommand(folder=tmp_path) as service:
            assert (service.names(), list(tmp_path.iterdir())) == ([], [])
            service.add("porch", camera.url, enhance=False).raise_for_status()
            assert service.config("save").json()["file"] == "rtenhance.yaml"
        with ServeCommand(folder=tmp_path) as service:
            service.wait_for("porch")
            assert service.report("porch")["enhance"] is False
