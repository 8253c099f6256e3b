import subprocess
import sys

import pytest

from rtenhance.backends.cuda import runtime
from rtenhance.doctor import inventory
from rtenhance.enhancer import backend_selection
from rtenhance.media import hardware
from tests.support.harness import open_for_test
from tests.support.relay import free_port


def doctor(*arguments):
    command = [sys.executable, "-m", "rtenhance", "doctor", *arguments]
    return subprocess.run(command, capture_output=True, text=True)


def test_doctor_lists_every_part_and_what_to_do_about_each_gap():
    result = doctor()
    assert result.returncode == 0
    assert "error" not in result.stderr
    lines = [line.split() for line in result.stdout.splitlines()]
    listed = {line[1].rstrip(","): line[0] for line in lines if line[:1] in (["ok"], ["no"])}
    assert listed.keys() >= {"cpu", "cuda", "torch", "reference", "NVDEC", "h264", "window"}
    assert listed["cpu"] == listed["decoders"] == listed["encoders"] == "ok"
    for line, following in zip(lines, [*lines[1:], []], strict=True):
        assert line[:1] != ["no"] or "install" in line or following[0] == "->", line


def test_doctor_passes_a_source_that_works():
    result = doctor("demo")
    assert result.returncode == 0
    assert "1280x720" in result.stdout


def test_doctor_names_the_step_that_fails_and_no_password():
    result = doctor(f"rtsp://admin:hunter2@127.0.0.1:{free_port()}/live")
    assert result.returncode == 1
    assert "no  connection" in result.stdout
    assert "hunter2" not in result.stdout + result.stderr


@pytest.mark.parametrize("driver", [None, (12, 8)])
def test_backends_says_what_auto_chooses(monkeypatch, driver):
    card = open_for_test("emulated").device.cupy
    monkeypatch.setattr(hardware, "driver_version", lambda: driver)
    monkeypatch.setattr(runtime, "load_cupy", lambda: card)
    monkeypatch.setattr(backend_selection, "fault", backend_selection.fault.__wrapped__)
    found = {finding.name: finding.detail for finding in inventory.backends()}
    described = "Host, 8 GiB, compute capability 8.6"
    assert found["cuda"] == (described if driver else hardware.NO_DRIVER)
    assert found["auto"] == f"chooses {'cuda' if driver else 'cpu'}"
