"""The back ends, by name."""

from importlib import import_module
from importlib.util import find_spec

from rtenhance.backends.base import Backend
from rtenhance.errors import RtenhanceError

NAMES = ("auto", "cpu", "cuda", "torch", "reference")

_TORCH_PACKAGES = {
    "torch": "Torch",
    "pytorch_wavelets": "pytorch_wavelets",
    "pywt": "PyWavelets",
    "pkg_resources": "a setuptools older than 81",
}


def _check_torch() -> None:
    for module, package in _TORCH_PACKAGES.items():
        if find_spec(module) is None:
            raise RtenhanceError(f'the torch back end needs {package}: pip install ".[torch]"')


def open_backend(name: str, threads: int | None = None) -> Backend:
    """A back end with its own memory, for one stream. The enhancer resolves `auto` first."""
    if name == "torch":
        _check_torch()
    device = import_module(f"rtenhance.backends.{name}.device").open_device(threads)
    return Backend(name, device)
