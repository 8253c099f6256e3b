import inspect
import os
import re
import subprocess
import sys
from types import SimpleNamespace

import pytest

from rtenhance import Enhancer, RtenhanceError
from rtenhance.backends.cuda import runtime
from rtenhance.media import hardware
from tests.support.host_cuda import memory
from tests.support.host_cuda.card import HostCard
from tests.support.needs import need_module


def raising(error):
    def fail(*_):
        raise error

    return fail


@pytest.fixture
def machine(monkeypatch):
    """A machine with every piece, for a test to take one away."""
    parts = SimpleNamespace(driver=(12, 8), cupy=HostCard(), headers="/include")
    finder = SimpleNamespace(find_nvidia_header_directory=lambda name: parts.headers)
    monkeypatch.setattr(hardware, "driver_version", lambda: parts.driver)
    monkeypatch.setitem(sys.modules, "cupy", parts.cupy)
    monkeypatch.setitem(sys.modules, "cuda.pathfinder", finder)
    return parts


def refusal():
    with pytest.raises(RtenhanceError) as caught:
        Enhancer(backend="cuda")
    assert "\n" not in str(caught.value)
    return str(caught.value)


def test_load_cupy_with_every_piece(machine):
    assert runtime.load_cupy() is machine.cupy


@pytest.mark.parametrize(("driver", "words"), [(None, "no NVIDIA driver"), ((11, 8), "too old")])
def test_load_cupy_names_the_driver(machine, driver, words):
    machine.driver = driver
    assert words in refusal()


@pytest.mark.parametrize(
    ("needs", "extra"), [([], 12), (["cuda-toolkit[cublas]==13.0.3; os_name == 'posix'"], 13)]
)
def test_load_cupy_names_the_extra_that_fits_beside_torch(machine, monkeypatch, needs, extra):
    monkeypatch.setattr(runtime.metadata, "version", lambda _: "2.14.1")
    monkeypatch.setattr(runtime.metadata, "requires", lambda _: needs)
    monkeypatch.setitem(sys.modules, "cupy", None)
    assert refusal().endswith(f'CuPy is not installed: pip install ".[cuda{extra}]"')


def test_cupy_imports_with_no_home_that_can_be_written(tmp_path):
    need_module("cupy", "cuda12")
    (tmp_path / "file").touch()
    environment = {name: value for name, value in os.environ.items() if "CACHE_DIR" not in name}
    script = (
        "from rtenhance.backends.cuda import runtime; runtime._give_cache_folder(); import cupy"
    )
    home = {"HOME": str(tmp_path / "file")}
    subprocess.run([sys.executable, "-c", script], env=environment | home, check=True)


@pytest.mark.parametrize(
    ("error", "words"),
    [("cudaErrorNoDevice", "no NVIDIA card answers"), ("cudaErrorInsufficientDriver", "newer")],
)
def test_load_cupy_names_the_card(machine, error, words):
    machine.cupy.cuda.runtime.getDeviceCount = raising(RuntimeError(error))
    assert words in refusal()


def test_load_cupy_names_the_compiler(machine):
    machine.cupy.cuda.nvrtc.getVersion = raising(RuntimeError("libnvrtc.so.12: cannot open"))
    assert "NVRTC, is not installed" in refusal()


def test_load_cupy_names_the_headers(machine):
    machine.headers = None
    assert "headers are not installed" in refusal()


def test_load_cupy_refuses_the_real_cupy_cleanly_with_no_card(monkeypatch):
    cupy = need_module("cupy", "cuda12")
    has_card = hardware.driver_version() is not None and cupy.is_available()
    monkeypatch.setattr(hardware, "driver_version", lambda: (12, 8))
    assert runtime.load_cupy() is cupy if has_card else re.search("driver|card", refusal())


def _parameters(function):
    return [name for name in inspect.signature(function).parameters if name != "self"]


def test_stand_in_has_only_what_cupy_has():
    cupy, card = need_module("cupy", "cuda12"), HostCard()
    for name, part in vars(card.cuda).items():
        inner = vars(part) if isinstance(part, SimpleNamespace) else ()
        assert all(hasattr(getattr(cupy.cuda, name), member) for member in inner)
        assert hasattr(cupy.cuda, name)
    for name in [name for name in vars(memory.Pointer) if not name.startswith("_")]:
        # A compiled method gives its signature as the first lines of its docstring.
        declared = getattr(cupy.cuda.MemoryPointer, name).__doc__.split(")")[0]
        theirs = re.findall(r"(\w+)(?:=\w+)?(?:,|$)", declared)
        assert theirs == ["self", *_parameters(getattr(memory.Pointer, name))]
