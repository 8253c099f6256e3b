import re
import shlex

import pytest
import typer
from typer.testing import CliRunner

from rtenhance.cli.main import app
from tests.support.command import headless, rtenhance

COMMANDS = typer.main.get_command(app).commands


def help_of(name):
    result = CliRunner().invoke(app, [name, "--help"], prog_name="rtenhance")
    assert result.exit_code == 0
    return result.output


@pytest.mark.parametrize(
    "usage",
    [
        "demo [OPTIONS]",
        "run [OPTIONS] SOURCE",
        "serve [OPTIONS] CONFIG | [NAME=]SOURCE...",
        "methods [OPTIONS] [NAME]...",
        "bench [OPTIONS]",
        "compare [OPTIONS] FILE",
        "doctor [OPTIONS] [SOURCE]",
    ],
)
def test_help_usage_line(usage):
    assert help_of(usage.split()[0]).splitlines()[0] == f"Usage: rtenhance {usage}"


@pytest.mark.parametrize("name", COMMANDS)
def test_help_shows_no_python_type_and_no_file_that_the_wheel_lacks(name):
    assert re.findall(r"[{}]|<\w|docs/|\.md\b", help_of(name)) == []


@pytest.mark.parametrize("name", COMMANDS)
def test_help_examples_parse_and_fit_a_terminal(name):
    examples = help_of(name).partition("\nExamples:\n")[2].splitlines()
    assert len(examples) >= 2
    for example in examples:
        assert len(example) <= 80
        program, command, *arguments = shlex.split(example.partition(" > ")[0], comments=True)
        assert (program, command) == ("rtenhance", name)
        COMMANDS[name].make_context(name, arguments)


def test_help_of_a_command_loads_nothing_heavy():
    result = rtenhance("methods", "--help", env=headless(PYTHONPROFILEIMPORTTIME="1"))
    loaded = {line.rpartition("|")[2].strip() for line in result.stderr.splitlines()}
    assert "typer" in loaded
    assert not loaded & {"av", "numpy", "numba", "cv2", "pygame", "fastapi"}
