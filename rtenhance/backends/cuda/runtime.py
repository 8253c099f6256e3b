"""Loading CuPy, with a refusal that names whichever piece is missing."""

import atexit
import os
import re
import shutil
import tempfile
import warnings
from contextlib import suppress
from importlib import import_module, metadata
from typing import Any

from rtenhance.backends.base import first_line
from rtenhance.errors import RtenhanceError
from rtenhance.media import hardware

OLDEST_CUDA = 12


def install_command() -> str:
    """Every newer driver runs CUDA 12 too, and CUDA 13 does not serve cards before Turing.

    But one environment holds one CUDA, and PyPI's Torch for Linux brings 13.
    """
    try:
        torch = " ".join([metadata.version("torch"), *(metadata.requires("torch") or ())])
    except metadata.PackageNotFoundError:
        torch = ""
    version = 13 if re.search(r"cu13|cuda-toolkit\S* ?\(?[=~>]=13", torch) else OLDEST_CUDA
    return f'pip install ".[cuda{version}]"'


def _give_cache_folder() -> None:
    """CuPy makes its folder of compiled kernels as it is imported, and fails with no home."""
    if "CUPY_CACHE_DIR" in os.environ:
        return
    folders = [os.path.expanduser("~/.cupy/kernel_cache")]
    if beside := os.environ.get("NUMBA_CACHE_DIR"):
        folders.append(os.path.join(beside, "cupy"))
    for folder in folders:
        with suppress(OSError):
            os.makedirs(folder, exist_ok=True)
            tempfile.TemporaryFile(dir=folder).close()
            os.environ["CUPY_CACHE_DIR"] = folder
            return
    # It holds code, so it must not be a folder that another user could have made.
    os.environ["CUPY_CACHE_DIR"] = folder = tempfile.mkdtemp(prefix="rtenhance-cupy-")
    atexit.register(shutil.rmtree, folder, ignore_errors=True)


def refusal(reason: str) -> RtenhanceError:
    return RtenhanceError(f"the cuda back end cannot run: {reason}")


def load_cupy() -> Any:
    """The `cupy` module, once it has a card and a compiler. With no driver, it is not imported."""
    driver = hardware.driver_version()
    if driver is None:
        raise refusal(hardware.NO_DRIVER)
    if driver[0] < OLDEST_CUDA:
        raise refusal(f"the NVIDIA driver is too old for CUDA {OLDEST_CUDA}: update it")
    try:
        _give_cache_folder()
        with warnings.catch_warnings(action="ignore"):
            cupy = import_module("cupy")
    except OSError as error:
        reason = f"CuPy cannot keep its kernels ({error.strerror})"
        raise refusal(f"{reason}: set CUPY_CACHE_DIR to a folder that can be written") from None
    except ImportError as error:
        absent = isinstance(error, ModuleNotFoundError) and error.name == "cupy"
        state = "is not installed" if absent else f"does not load ({first_line(error)})"
        raise refusal(f"CuPy {state}: {install_command()}") from None
    try:
        cupy.cuda.runtime.getDeviceCount()
    except RuntimeError as error:
        if "InsufficientDriver" in str(error):
            advice = "update the driver"
            if f"cuda{OLDEST_CUDA}" in (command := install_command()):
                advice += f", or uninstall CuPy and {command}"
            raise refusal(f"this CuPy needs a newer driver: {advice}") from None
        raise refusal(f"no NVIDIA card answers ({first_line(error)})") from None
    own_extra = f'pip install ".[cuda{cupy.cuda.driver.get_build_version() // 1000}]"'
    try:
        cupy.cuda.nvrtc.getVersion()
    except (RuntimeError, OSError, ImportError):
        raise refusal(f"CUDA's compiler, NVRTC, is not installed: {own_extra}") from None
    # CuPy compiles nothing without these, and finds them through a package that it depends on.
    if import_module("cuda.pathfinder").find_nvidia_header_directory("cudart") is None:
        raise refusal(f"CUDA's headers are not installed: {own_extra}")
    return cupy
