import io
import os
import signal
import subprocess
import sys
import threading
from contextlib import suppress

import av
import numpy as np
import pytest
from PIL import Image

from tests.support import stamp
from tests.support.camera import MjpegCamera, RtspCamera, web_server
from tests.support.command import (
    PATIENCE,
    frames_of,
    light,
    refusal,
    rtenhance,
    running,
    write_clip,
)
from tests.support.relay import Relay, free_port
from tests.support.waiting import wait_for

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="uses Linux's signals and devices")


@pytest.fixture
def clip(tmp_path):
    return write_clip(tmp_path / "clip.mp4")


def numbers(file):
    return [stamp.read(frame) for frame in frames_of(file)]


def test_run_file_gives_every_frame_brighter_to_each_output(clip, tmp_path):
    result = rtenhance("run", clip, "-o", tmp_path / "a.mp4", "-o", "-")
    assert result.returncode == 0
    assert "Enhanced 30 frames" in result.stderr
    assert numbers(tmp_path / "a.mp4") == numbers(io.BytesIO(result.stdout)) == list(range(30))
    before, after = frames_of(clip), frames_of(tmp_path / "a.mp4")
    assert [frame.time for frame in after] == pytest.approx([frame.time for frame in before])
    assert light(after[-1]) > light(before[-1]) + 15


@pytest.mark.parametrize("name", ["clip.ts", "clip.mp4"], ids=["stream", "index last"])
def test_run_standard_input(tmp_path, name):
    data = write_clip(tmp_path / name, frames=300).read_bytes()
    result = rtenhance("run", "-", "-o", "-", input=data)
    assert numbers(io.BytesIO(result.stdout)) == list(range(300))


def test_run_file_on_a_web_server_loses_no_frame_and_ends(tmp_path):
    write_clip(tmp_path / "clip.mkv")
    with web_server(tmp_path) as url:
        result = rtenhance("run", f"{url}/clip.mkv", "-o", "-")
    assert numbers(io.BytesIO(result.stdout)) == list(range(30))


@pytest.mark.parametrize("bad", ["a.mp4", "a.png"])
def test_run_folder_goes_on_past_a_bad_file(tmp_path, bad):
    (tmp_path / "in").mkdir()
    (tmp_path / "in" / bad).write_text("words")
    write_clip(tmp_path / "in" / "b.mp4")
    Image.fromarray(np.full((32, 32, 3), 20, np.uint8)).save(tmp_path / "in" / "c.png")
    result = rtenhance("run", "in", "-o", "out", cwd=tmp_path)
    assert result.returncode == 1
    assert bad in result.stderr
    assert sorted(os.listdir(tmp_path / "out")) == ["b.mp4", "c.png"]


def test_run_shows_a_bar_on_a_terminal(clip, tmp_path):
    ours, theirs = os.openpty()
    shown = b""
    with running("run", clip, "-o", tmp_path / "a.mp4", stderr=theirs), suppress(OSError):
        os.close(theirs)
        while True:
            shown += os.read(ours, 4096)
    os.close(ours)
    assert b"%" in shown
    assert b"Enhanced 30 frames" in shown


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("missing.mp4 -o old.mp4", "No such file"),
        ("empty.mp4 -o old.mp4", "empty"),
        ("text.mp4 -o old.mp4", "not a video"),
        ("- -o old.mp4", "standard input"),
        ("987 -o old.mp4", "webcam 987: it is not connected"),
        ("rtsp://admin:hunter2@127.0.0.1:{port}/ -o old.mp4", "connection refused"),
        ("http://admin:hunter2@127.0.0.1:{port}/ -o old.mp4", "connection refused"),
        ("admin:hunter2@127.0.0.1/live -o old.mp4", "starts with rtsp://"),
        ("ftp://admin:hunter2@127.0.0.1/ -o old.mp4", "cannot read ftp://"),
        ("clip.mp4 -o old.mp4 -m fuson", "did you mean 'fusion'"),
        ("clip.mp4 -o old.mp4 --set nothing=1", "unknown auto parameter 'nothing'"),
        ("clip.mp4 -o old.mp4 --strength nan", "strength"),
        ("clip.mp4 -o old.mp4 --duration 0", "above 0"),
        ("clip.mp4 -o old.mp4 --chunk-seconds 2", "--cluster"),
        ("clip.mp4 -o old.mp4 -o ./old.mp4", "named twice"),
        ("clip.mp4 -o old.mp4 -o nowhere/a.mp4", "no folder"),
        ("clip.mp4 -o ./clip.mp4", "it is the input"),
        ("clip.mp4 -o udp://127.0.0.1:9", "cannot publish to udp://"),
        ("clip.mp4 old.mp4", "an output goes after -o"),
        ("clip.mp4 -o window", "no display"),
        ("clip.mp4", "rtenhance run clip.mp4 -o out.mp4"),
    ],
)
def test_run_bad_input_is_one_line_and_touches_nothing(clip, tmp_path, arguments, words):
    for name, text in {"old.mp4": "mine", "empty.mp4": "", "text.mp4": "words"}.items():
        (tmp_path / name).write_text(text)
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    arguments = arguments.format(port=free_port()).split()
    result = rtenhance("run", *arguments, cwd=tmp_path, stdin=subprocess.DEVNULL)
    assert words in refusal(result)
    assert "hunter2" not in result.stderr
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before


def test_run_refuses_to_overwrite_a_redirected_input(clip):
    with clip.open("rb") as file:
        assert "it is the input" in refusal(rtenhance("run", "-", "-o", clip, stdin=file))


def test_run_camera_with_a_raw_password_records_picture_and_sound(tmp_path):
    with RtspCamera(login=("admin", "hunter2 @#/?%+"), sound=True) as camera:
        place, output = f"127.0.0.1:{camera.port}/live", tmp_path / "a.mp4"
        wrong = rtenhance("run", f"rtsp://admin:hunter2@{place}", "-o", output)
        assert "login was refused" in refusal(wrong)
        assert not output.exists()
        right = rtenhance(
            "run", f"rtsp://admin:hunter2 @#/?%+@{place}", "-o", output, "--duration", 1.5
        )
    assert right.returncode == 0
    assert "hunter2" not in wrong.stderr + right.stderr
    assert b"hunter2" not in output.read_bytes()
    with av.open(output) as container:
        assert container.streams.audio[0].codec_context.name == "aac"
        assert max(np.abs(frame.to_ndarray()).max() for frame in container.decode(audio=0)) > 0.2


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_run_signal_with_the_cable_pulled_leaves_a_playable_recording(tmp_path, number):
    output = tmp_path / "a.mp4"
    with (
        MjpegCamera() as camera,
        Relay(camera.port) as relay,
        running("run", camera.url_at(relay.port), "-o", output) as process,
    ):
        wait_for(lambda: output.exists() and output.stat().st_size > 20_000, PATIENCE)
        relay.unplug()
        process.send_signal(number)
        assert process.wait(60) == 0
    assert frames_of(output)


def test_run_ctrl_c_on_a_file_job_leaves_a_playable_file(tmp_path):
    data, output = write_clip(tmp_path / "clip.ts", frames=400).read_bytes(), tmp_path / "a.mp4"
    with running("run", "-", "-o", output, "-o", "-", stdin=subprocess.PIPE) as process:
        feeder = threading.Thread(target=process.stdin.write, args=(data,), daemon=True)
        feeder.start()
        assert process.stdout.read(188)
        process.send_signal(signal.SIGINT)
        assert process.wait(60) == 130  # with its input still open and its output no longer read
        assert b"Traceback" not in process.stderr.read()
    written = numbers(output)
    assert written == list(range(max(len(written), 1)))


def test_run_ends_quietly_when_the_pipes_reader_leaves():
    with MjpegCamera() as camera, running("run", camera.url, "-o", "-") as process:
        assert len(frames_of(process.stdout, 3)) == 3
        process.stdout.close()
        assert process.wait(60) == 0
        assert b"error" not in process.stderr.read().lower()


def test_run_says_what_it_replaces_and_leaves_out_and_can_be_told_not_to(tmp_path):
    def run(*arguments):
        return rtenhance("run", *arguments, "-m", "gamma", "--backend", "reference", cwd=tmp_path)

    for folder in ("in", "out"):
        (tmp_path / folder).mkdir()
    for name in ("a.mp4", "b.mp4"):
        write_clip(tmp_path / "in" / name, frames=2)
    for name in ("in/notes.txt", "out/a.mp4"):
        (tmp_path / name).write_text("mine")
    assert "it exists" in refusal(run("in/a.mp4", "-o", "out/a.mp4", "--no-overwrite"))
    result = run("in", "-o", "out", "--no-overwrite", "--aspect", "2:1")
    assert result.returncode == 0
    assert "Left out 1 file of in" in result.stderr
    assert "Kept the existing out/a.mp4" in result.stderr
    assert (tmp_path / "out/a.mp4").read_text() == "mine"
    assert frames_of(tmp_path / "out/b.mp4")[0].width == 256
    assert "Replaced the existing out/a.mp4" in run("in/a.mp4", "-o", "out/a.mp4").stderr
