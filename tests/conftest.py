import os
from importlib.util import find_spec
from pathlib import Path

import pytest
from hypothesis import settings

from rtenhance.backends.cpu.bands import usable_cores
from rtenhance.media import hardware
from tests.support import harness

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("seeded")


def pytest_xdist_auto_num_workers(config):
    """One for each core, up to four. A single file runs in this process, which starts sooner."""
    files = {argument.partition("::")[0] for argument in config.args}
    if len(files) == 1 and Path(files.pop()).is_file():
        return 0
    return min(usable_cores(), 4)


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
