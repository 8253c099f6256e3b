import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import rtenhance

SOURCES = {
    "trial_constant.py": "GAIN = 2\n",
    "trial_helper.py": """
from rtenhance.backends.cpu.jit import inline
from rtenhance.trial_constant import (
    GAIN,
)

@inline
def amplified(value):
    return GAIN * value
""",
    "trial_kernel.py": """
from rtenhance.backends.cpu import trial_helper
from rtenhance.backends.cpu.jit import kernel

@kernel
def run(value):
    return trial_helper.amplified(value)
""",
}

RUN = """
from rtenhance.trial_kernel import run
print(run(10), "compiled" if run.stats.cache_misses else "loaded")
"""


@pytest.fixture
def package(tmp_path):
    """A copy of the package, with a kernel that calls a helper that reads a constant."""
    copy = tmp_path / "rtenhance"
    shutil.copytree(
        Path(rtenhance.__file__).parent, copy, ignore=shutil.ignore_patterns("__pycache__")
    )
    for name, source in SOURCES.items():
        (copy / ("backends/cpu" if "helper" in name else "") / name).write_text(source)
    return copy


def run(package):
    environment = {name: value for name, value in os.environ.items() if "NUMBA" not in name}
    command = [sys.executable, "-B", "-c", RUN]
    return subprocess.check_output(command, cwd=package.parent, env=environment, text=True).strip()


def edit(path, old, new):
    assert old in path.read_text()
    path.write_text(path.read_text().replace(old, new))


def test_kernel_is_compiled_again_only_when_what_it_imports_changes(package):
    assert run(package) == "20 compiled"
    edit(package / "backends/cpu/blur.py", "import numpy as np", "import numpy as np  # edited")
    assert run(package) == "20 loaded"
    edit(package / "trial_constant.py", "2", "3")
    assert run(package) == "30 compiled"
    edit(package / "backends/cpu/trial_helper.py", "GAIN * value", "GAIN + value")
    assert run(package) == "13 compiled"
    assert len(list(package.rglob("*.nbc"))) == 1


def test_upgrade_replaces_the_old_files_and_a_damaged_file_is_replaced_too(package):
    assert run(package) == "20 compiled"
    (package / "__pycache__/trial_kernel.run-5.py311.nbi").write_bytes(b"an earlier release's")
    edit(package / "__init__.py", rtenhance.__version__, "99.0")
    assert run(package) == "20 compiled"
    (saved,) = package.rglob("*.nb?")
    saved.write_bytes(saved.read_bytes()[:100])
    assert run(package) == "20 compiled"
    assert run(package) == "20 loaded"
