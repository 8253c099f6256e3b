"""The examples and tables of the pages on the service and its configuration."""

import re
import shlex
import shutil
import subprocess
from pathlib import Path

import pytest
from typer.testing import CliRunner

from rtenhance.cli.main import app
from rtenhance.service import config
from rtenhance.service.access import Access
from rtenhance.service.settings import CameraSettings, RecordSettings, ServerSettings
from tests.support.needs import need
from tests.support.service import decode_jpeg, serving

DOCS = Path(__file__).parents[2] / "docs"
SERVICE = (DOCS / "service.md").read_text("utf-8")
CONFIGURATION = (DOCS / "configuration.md").read_text("utf-8")


@pytest.mark.parametrize("text", re.findall(r"(?s)```yaml\n(.*?)```", CONFIGURATION), ids=len)
def test_configuration_examples_load(text, tmp_path, monkeypatch):
    for name in re.findall(r"\$\{(\w+)", text):
        monkeypatch.setenv(name, "secret")
    (tmp_path / "cameras.yaml").write_text(text)
    assert len(config.load(tmp_path / "cameras.yaml").cameras) > 1


def test_configuration_names_every_setting():
    for section in (ServerSettings, CameraSettings, RecordSettings):
        assert not [key for key in section.model_fields if f"`{key}`" not in CONFIGURATION]


@pytest.mark.parametrize("line", re.findall(r"(?m)^(?:\w+=\S+ )?rtenhance serve .*", SERVICE))
def test_service_commands_give_settings_that_may_run(line, tmp_path, monkeypatch):
    """They are not started: one names a camera elsewhere, and one a wide address."""
    started = []
    monkeypatch.setattr("rtenhance.service.run.Service", lambda settings, *_: settings)
    monkeypatch.setattr("rtenhance.service.run.run", lambda settings, _: started.append(settings))
    monkeypatch.chdir(tmp_path)
    shutil.copy(config.SAMPLE, "cameras.yaml")
    variables, _, arguments = line.partition("rtenhance ")
    environment = dict(each.split("=") for each in variables.split())
    assert CliRunner().invoke(app, arguments, env=environment).exit_code == 0
    assert all(Access(each.server).required == bool(environment) for each in started)
    assert started or "--check" in line


def test_service_requests_and_metrics_are_as_written(dark_camera, tmp_path):
    need(shutil.which("curl"), "curl")
    camera = {"source": dark_camera.url, "record": {"folder": tmp_path}}
    with serving({"porch": camera}) as service:
        service.wait_for("porch")
        for line in re.findall(r"(?m)^curl .*", SERVICE):
            command = shlex.split(line.replace("http://127.0.0.1:8000", service.url))
            subprocess.run([*command, "-fsS", "--noproxy", "*"], check=True, cwd=tmp_path)
        assert service.report("porch").items() >= {"method": "clahe", "strength": 0.8}.items()
        offered = set(re.findall(r"(?m)^rtenhance_\w+", service.http.get("/metrics").text))
    assert decode_jpeg((tmp_path / "porch.jpg").read_bytes()).width == 320
    assert offered == set(re.findall(r"rtenhance_\w+", SERVICE))
