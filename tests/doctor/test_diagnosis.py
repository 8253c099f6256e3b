import socket

import pytest

from rtenhance.doctor.diagnosis import diagnose
from rtenhance.sources.camera import decoding, live, rtsp
from tests.support.camera import MjpegCamera, RtspCamera
from tests.support.command import write_clip
from tests.support.relay import free_port

STEPS = ["name", "connection", "login", "path", "codec", "first frame", "rate"]


@pytest.fixture(scope="module")
def camera():
    with RtspCamera("h265", login=("admin", "hunter2"), sound=True) as camera:
        yield camera


def failing_step(text):
    *passed, last = steps = list(diagnose(text))
    assert all(step.ok for step in passed)
    assert not last.ok
    assert last.advice
    assert "hunter" not in str(steps)
    return [step.name for step in steps]


def test_diagnose_sound_camera(camera):
    steps = {step.name: step for step in diagnose(camera.url)}
    assert list(steps) == STEPS
    assert all(step.ok for step in steps.values())
    assert steps["codec"].detail == "hevc, with sound in pcm_alaw"
    assert steps["first frame"].detail.startswith("320x240")


def test_diagnose_name(monkeypatch):
    def unknown(*_, **__):
        raise socket.gaierror

    monkeypatch.setattr(socket, "getaddrinfo", unknown)
    assert failing_step("rtsp://admin:hunter2@camera.example/") == STEPS[:1]


def test_diagnose_connection():
    assert failing_step(f"rtsp://127.0.0.1:{free_port()}/") == STEPS[:2]
    with MjpegCamera() as web:
        assert failing_step(web.url.replace("http", "rtsp")) == STEPS[:2]


def test_diagnose_login_and_path(camera):
    assert failing_step(camera.url.replace("hunter2", "hunter3")) == STEPS[:3]
    assert failing_step(camera.url + "ly") == STEPS[:4]


def test_diagnose_codec(camera, monkeypatch):
    monkeypatch.setitem(rtsp._OPTIONS, "allowed_media_types", "audio")
    assert failing_step(camera.url) == STEPS[:5]


def test_diagnose_first_frame(camera, monkeypatch):
    monkeypatch.setattr(decoding.Decoding, "_source_frames", lambda *_: [])
    monkeypatch.setattr(live, "PICTURE_TIMEOUT", 0.2)
    assert failing_step(camera.url) == STEPS[:6]


def test_diagnose_absent_webcam():
    assert failing_step("987") == ["device"]


def test_diagnose_file(tmp_path):
    steps = list(diagnose(str(write_clip(tmp_path / "a.mp4"))))
    assert [(step.name, step.ok) for step in steps] == [("source", True), ("first frame", True)]
