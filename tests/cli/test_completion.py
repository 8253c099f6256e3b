import os
import shlex
import subprocess

import pytest

from tests.support.command import COMMAND, PATIENCE, headless

# What bash does on Tab at the end of the words in "$@".
PRESS_TAB = """
COMP_WORDS=(rtenhance "$@") COMP_CWORD=$#
_rtenhance_completion rtenhance
echo "${COMPREPLY[@]}"
"""


@pytest.fixture(scope="module")
def bash(tmp_path_factory):
    """Runs a script in a real bash, whose home is empty and whose `rtenhance` is this tree's."""
    home = tmp_path_factory.mktemp("home")
    (home / "rtenhance").write_text(f'#!/bin/sh\nexec {shlex.join(COMMAND)} "$@"\n')
    (home / "rtenhance").chmod(0o755)
    env = headless(HOME=str(home), PATH=f"{home}{os.pathsep}{os.environ['PATH']}")

    def run(script, *words):
        command = ["bash", "-c", script, "bash", *words]
        return subprocess.check_output(command, env=env, text=True, timeout=PATIENCE)

    return run


@pytest.fixture(scope="module")
def script(bash):
    return bash("rtenhance --show-completion; exit")  # or bash would give way to its last command


@pytest.mark.parametrize(
    ("words", "offered"),
    [
        (["d"], "demo discover doctor"),
        (["--version", "m"], "methods"),
        (["run", "--str"], "--strength"),
        (["run", "0", "-m", "f"], "fdrclcp fusion"),
        (["serve", "--backend", "c"], "cpu cuda"),
        (["compare", "-m", "al"], "all"),
        (["bench", "--size", "1"], "1080p 1440p"),
        (["methods", "ms"], "msr msrcr"),
        (["run", "0", "-o", ""], ""),  # so bash offers files
    ],
)
def test_completion_in_bash(bash, script, words, offered):
    assert bash(script + PRESS_TAB, *words).strip() == offered


def test_completion_installs_itself(bash):
    output = bash("rtenhance --install-completion\nsource ~/.bashrc" + PRESS_TAB, "se")
    assert output.splitlines()[-1] == "serve"
