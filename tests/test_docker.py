"""No Docker engine is needed: these hold the commands in docker/ to today's product."""

import json
import os
import re
import subprocess
import sys
from pathlib import Path

import pytest
import yaml

from tests.support.service import ServeCommand

DOCKER = Path(__file__).parents[1] / "docker"
DOCKERFILE = (DOCKER / "Dockerfile").read_text()


def test_dockerfile_copies_what_exists_and_is_not_ignored():
    copied = {
        name for line in re.findall(r"^COPY (.*) ", DOCKERFILE, re.M) for name in line.split()
    }
    allowed = re.findall(r"^!(.*)", (DOCKER / "Dockerfile.dockerignore").read_text(), re.M)
    assert copied == set(allowed)
    assert all((DOCKER.parent / name).exists() for name in copied)


def test_compose_command_serves_its_sample_and_passes_the_health_check():
    service = yaml.safe_load((DOCKER / "compose.yaml").read_text())["services"]["rtenhance"]
    verb, *arguments = service["command"]
    here = {"/config/cameras.yaml": DOCKER / "cameras.yaml", "0.0.0.0": "127.0.0.1"}
    _, *check = json.loads(re.search(r"HEALTHCHECK.*\n +CMD (.*)", DOCKERFILE)[1])

    def is_healthy(port):
        command = [sys.executable, *(part.replace("8000", str(port)) for part in check)]
        return subprocess.run(command, capture_output=True, timeout=60).returncode == 0

    assert verb == "serve"
    login = {"RTENHANCE_PASSWORD": "secret"}
    with ServeCommand(*(here.get(each, each) for each in arguments), environment=login) as served:
        assert is_healthy(served.port)
        assert served.stop() == 0
    assert not is_healthy(served.port)


@pytest.mark.skipif(sys.platform != "linux", reason="the image runs Linux")
def test_entrypoint_lays_the_shipped_kernels_out_in_a_folder_that_can_be_written(tmp_path):
    (tmp_path / "shipped").mkdir()
    (tmp_path / "shipped" / "a.nbc").touch()
    given = {"NUMBA_CACHE_DIR": "/proc/none", "TMPDIR": str(tmp_path), "PATH": os.environ["PATH"]}
    given["SHIPPED_KERNELS"] = str(tmp_path / "shipped")
    command = ["sh", DOCKER / "entrypoint.sh", "sh", "-c", 'ls "$NUMBA_CACHE_DIR"; exit 3']
    result = subprocess.run(command, env=given, capture_output=True, text=True)
    assert (result.returncode, result.stdout, result.stderr) == (3, "a.nbc\n", "")
