import pytest

from rtenhance import __version__
from tests.support.command import headless, refusal, rtenhance


def test_main_help_lists_the_commands_and_loads_nothing_heavy():
    result = rtenhance("--help", env=headless(PYTHONPROFILEIMPORTTIME="1"))
    for command in (b"demo", b"run", b"serve", b"methods", b"bench", b"compare", b"doctor"):
        assert b"\n  " + command in result.stdout
    loaded = {line.rpartition("|")[2].strip() for line in result.stderr.splitlines()}
    assert "typer" in loaded
    assert not loaded & {"av", "numpy", "numba", "cv2", "pygame", "pydantic", "fastapi"}


def test_main_version():
    assert rtenhance("--version").stdout.decode().strip() == f"rtenhance {__version__}"


@pytest.mark.parametrize(
    "arguments",
    [
        ["rtsp://admin:hunter2@127.0.0.1/live"],
        ["run", "rtsp://admin:hunter2", "hunter2@127.0.0.1/live"],
        ["run", "demo", "--duration", "rtsp://admin:hunter2@127.0.0.1/live"],
    ],
)
def test_main_usage_error_is_one_line_without_the_password(arguments):
    result = rtenhance(*arguments)
    assert "hunter2" not in refusal(result)
    assert result.returncode == 2
