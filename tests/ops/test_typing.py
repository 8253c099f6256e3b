"""mypy refuses a method or a back end that breaks the contract."""

import re
import subprocess
import sys
from pathlib import Path

from tests.support.needs import need_module

# Each line with a comment must raise that error, and no other line may raise any.
MISTAKES = """
from typing import final

import numpy as np

from rtenhance.media.frame import Picture
from rtenhance.ops import Ops
from rtenhance.ops.closing import ClosingOps


def method(ops: Ops, picture: Picture) -> None:
    luma = ops.colour.brightness(picture, "luma")
    ops.curves.apply(ops.blur.gaussian(luma, 2.0), np.zeros(4))
    ops.colour.brightness(picture, "lumen")  # arg-type
    ops.blur.gaussian(picture, 2.0)  # arg-type
    ops.blur.gaussian(np.zeros((4, 4)), 2.0)  # arg-type
    ops.curves.apply(luma, luma)  # arg-type
    ops.blur.shrink(luma)  # call-arg
    ops.blur.median(luma)  # attr-defined
    ops.sharpen.apply(luma)  # attr-defined
    luma * 2  # operator


@final
class WrongSignature(ClosingOps[np.ndarray]):
    def disk(self, plane: np.ndarray, radius: int) -> np.ndarray:  # override
        return plane


@final
class MissingOperation(ClosingOps[np.ndarray]):  # misc
    pass
"""


def test_mypy_reports_each_breach_of_the_contract():
    need_module("mypy", "dev")
    command = [sys.executable, "-m", "mypy", "--config-file=", "--strict", "-c", MISTAKES]
    command += ["--follow-imports=silent", "--cache-dir=.mypy_cache/contract"]
    done = subprocess.run(command, cwd=Path(__file__).parents[2], capture_output=True, text=True)
    reported = re.findall(r"^<string>:(\d+): error: .*\[(.+)\]$", done.stdout, re.MULTILINE)
    lines = enumerate(MISTAKES.splitlines(), start=1)
    expected = [(str(number), line.split("# ")[1]) for number, line in lines if "# " in line]
    assert reported == expected, done.stdout + done.stderr
