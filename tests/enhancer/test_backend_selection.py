import logging
import subprocess
import sys

import pytest

from rtenhance import Enhancer, methods
from rtenhance.backends.cuda import runtime, sources
from rtenhance.backends.cuda.device import CudaDevice
from rtenhance.enhancer import backend_selection
from rtenhance.media import hardware
from tests.support.dark import dark_frame
from tests.support.harness import open_for_test
from tests.support.host_cuda.card import CompileException


@pytest.fixture
def said(monkeypatch, caplog):
    """What is logged, by a process that has yet to choose."""

    def forget():
        backend_selection.fault.cache_clear()
        backend_selection._say_once.cache_clear()

    monkeypatch.setattr(logging.getLogger("rtenhance"), "propagate", True)
    caplog.set_level(logging.INFO, "rtenhance")
    forget()
    yield lambda: [(r.levelname, r.message) for r in caplog.records if "the CPU" in r.message]
    forget()


@pytest.fixture
def card(monkeypatch, said):
    """A machine with a driver, and the emulated card in place of CuPy."""
    emulated = open_for_test("emulated").device.cupy
    monkeypatch.setattr(hardware, "driver_version", lambda: (12, 8))
    monkeypatch.setattr(runtime, "load_cupy", lambda: emulated)
    return emulated


def test_auto_with_no_driver_says_so_once(monkeypatch, said):
    monkeypatch.setattr(hardware, "driver_version", lambda: None)
    assert [Enhancer().backend, Enhancer("fusion").backend] == ["cpu", "cpu"]
    assert said() == [("INFO", "Running on the CPU: no NVIDIA driver is installed.")]


def test_auto_with_no_driver_imports_no_gpu_library():
    script = (
        "import sys; from rtenhance import Enhancer\n"
        "from rtenhance.media import hardware\n"
        "hardware.driver_version = lambda: None; Enhancer()\n"
        "print([name for name in sys.modules if name in ('cupy', 'torch') or '.cuda' in name])"
    )
    assert subprocess.check_output([sys.executable, "-c", script], text=True).strip() == "[]"


def test_auto_takes_a_card_that_agrees_and_tries_it_once(card, said):
    enhancer = Enhancer()
    launches = card.counts["launches"]
    assert [enhancer.backend, Enhancer().backend] == ["cuda", "cuda"]
    assert card.counts["launches"] == launches > 0
    enhancer.process(dark_frame())
    assert card.counts["launches"] > launches
    assert said() == []


@pytest.mark.parametrize("method", [name for name in methods.names() if "msr" not in name])
def test_fault_passes_every_method_with_room_for_a_cards_rounding(card, monkeypatch, method):
    monkeypatch.setattr(backend_selection, "AGREEMENT", backend_selection.AGREEMENT / 2)
    assert backend_selection.fault("cuda", methods.method_class(method)) is None


def test_auto_refuses_a_card_whose_picture_is_wrong(card, said, monkeypatch):
    download = CudaDevice.download_picture

    def two_levels_off(device, canvas, target):
        download(device, canvas, target)
        target.planes[0][:] += 2

    monkeypatch.setattr(CudaDevice, "download_picture", two_levels_off)
    assert [Enhancer().backend, Enhancer().backend] == ["cpu", "cpu"]
    ((level, message),) = said()
    assert level == "WARNING"
    assert "auto on cuda differs from the CPU by 1.3 levels" in message


def test_auto_survives_a_compiler_error(card, said, monkeypatch):
    def refuse(file):
        raise CompileException("nvrtc: error: invalid value for --gpu-architecture\npages more")

    monkeypatch.setattr(sources, "source", refuse)
    assert Enhancer().backend == "cpu"
    assert said()[0][1].endswith("(nvrtc: error: invalid value for --gpu-architecture).")


def test_auto_survives_a_card_that_fails_after_its_trial(card, said):
    def refuse(**_):
        raise RuntimeError("cudaErrorIllegalAddress")

    assert Enhancer().backend == "cuda"
    card.cuda.Stream = refuse
    assert Enhancer().backend == "cpu"
    assert "cudaErrorIllegalAddress" in said()[0][1]


@pytest.mark.gpu
def test_auto_takes_the_real_card(said):
    assert Enhancer().backend == "cuda", said()
