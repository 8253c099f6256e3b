"""Loading CuPy, with a refusal that names whichever piece is missing."""

import warnings
from importlib import import_module
from typing import Any

from rtenhance.backends.base import first_line
from rtenhance.errors import RtenhanceError
from rtenhance.media import hardware

OLDEST_CUDA = 12
# Every newer driver runs CUDA 12 too, and CUDA 13 does not serve cards before Turing.
_INSTALL = 'pip install ".[cuda12]"'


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
        with warnings.catch_warnings(action="ignore"):
            cupy = import_module("cupy")
    except ImportError as error:
        absent = isinstance(error, ModuleNotFoundError) and error.name == "cupy"
        state = "is not installed" if absent else f"does not load ({first_line(error)})"
        raise refusal(f"CuPy {state}: {_INSTALL}") from None
    try:
        cupy.cuda.runtime.getDeviceCount()
    except RuntimeError as error:
        if "InsufficientDriver" in str(error):
            raise refusal(f"this CuPy needs a newer driver: uninstall it and {_INSTALL}") from None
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
