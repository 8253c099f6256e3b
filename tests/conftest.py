import os
import sys
from importlib.util import find_spec
from pathlib import Path

import pytest
from hypothesis import settings

from rtenhance.backends.cpu.bands import usable_cores
from rtenhance.media import hardware
from tests.support import harness

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("seeded")

# The tests start some hundred processes. Each would compile our source again where this is set,
os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
sys.dont_write_bytecode = False
# and these libraries' idle threads would spin on the cores that the other workers need.
for setting in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "OPENCV_FOR_THREADS_NUM"):
    os.environ.setdefault(setting, "1")


def pytest_xdist_auto_num_workers(config):
    """One more than the cores, as live tests mostly wait. A single file runs in this process."""
    files = {argument.partition("::")[0] for argument in config.args}
    if len(files) == 1 and Path(files.pop()).is_file():
        return 0
    return min(usable_cores() + 1, 6)


@pytest.hookimpl(tryfirst=True)
def pytest_runtestloop(session):
    """While the workers start, compile what the live tests use, so that none has to wait for it."""
    if session.config.pluginmanager.has_plugin("dsession"):
        from rtenhance.pipeline.first_start.compiler import compile_here

        compile_here({"method": "auto"}, (1280, 720))
        compile_here({"method": "gamma"})


def pytest_runtest_setup(item):
    if item.get_closest_marker("gpu") and not (hardware.driver_version() and find_spec("cupy")):
        pytest.skip("needs an NVIDIA card and CuPy")


@pytest.fixture(scope="session")
def media():
    """Real clips and photographs. They have no licence, so they live outside the project."""
    beside = Path(__file__).parents[2] / "shared" / "media"
    folder = Path(os.environ.get("RTENHANCE_MEDIA", beside))
    if not folder.is_dir():
        pytest.skip("needs the real test media (set RTENHANCE_MEDIA)")
    return folder


@pytest.fixture(params=harness.FAST_BACKENDS)
def ops(request):
    """Each fast back end in turn."""
    return harness.open_for_test(request.param)
