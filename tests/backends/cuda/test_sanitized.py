"""The kernels' tests again, with every access to memory checked. Their sizes are mostly odd."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

from tests.support.host_cuda import build
from tests.support.needs import need

SANITIZER_OPTIONS = (
    "detect_leaks=0",
    "detect_stack_use_after_return=0",
    "malloc_context_size=0",
    # Freed memory is reused sooner, which saves most page faults.
    "quarantine_size_mb=16",
    "allocator_release_to_os_interval_ms=-1",
)

OVERRUN = """
from rtenhance.backends.cuda import sources
from tests.support.harness import open_for_test

sources.source = lambda file: '''
extern "C" __global__ void fill(float* values) { values[threadIdx.x] = 1.0f; }
'''
device = open_for_test("emulated").device
device.launch("trial.fill", (32,), device.empty((31,)), block=(32,))
device.synchronise()
"""


def run_sanitized(*arguments):
    need(build.available(), "g++ on Linux")
    libraries = [
        subprocess.check_output(["g++", f"-print-file-name={name}"], text=True).strip()
        for name in ("libasan.so", "libstdc++.so")
    ]
    need(Path(libraries[0]).is_absolute(), "g++'s address sanitizer")
    environment = os.environ | {
        build.SANITIZE: "1",
        "LD_PRELOAD": " ".join(libraries),
        "ASAN_OPTIONS": ":".join(SANITIZER_OPTIONS),
    }
    root = Path(__file__).parents[3]
    command = [sys.executable, *arguments]
    return subprocess.run(command, env=environment, cwd=root, capture_output=True, text=True)


def test_sanitizer_sees_a_write_one_element_too_far():
    assert "heap-buffer-overflow" in run_sanitized("-c", OVERRUN).stderr


@pytest.mark.timeout(1800)
def test_kernels_stay_within_their_memory():
    chosen = "emulated and not agrees_with_the_cpu and not sanitize"
    quiet = ("-q", "-x", "-n0", "--capture=sys", "-p", "no:cacheprovider")
    result = run_sanitized("-m", "pytest", *quiet, "tests/backends", "-k", chosen)
    assert result.returncode == 0, result.stdout[-3000:] + result.stderr[:3000]
    assert " passed" in result.stdout
