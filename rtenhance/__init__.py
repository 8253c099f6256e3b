"""Live enhancement of dark video. The names here are the whole public interface."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from rtenhance.errors import RtenhanceError

if TYPE_CHECKING:
    from rtenhance.enhancer import Enhancer, enhance
    from rtenhance.pipeline.streaming import stream

__version__ = "0.1.0"
__all__ = ["Enhancer", "RtenhanceError", "enhance", "stream"]

# Loaded on first use, so that the command line starts without NumPy, PyAV or Numba.
_HOMES = {"Enhancer": "enhancer", "enhance": "enhancer", "stream": "pipeline.streaming"}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'rtenhance' has no attribute {name!r}")
    return getattr(import_module(f"rtenhance.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
