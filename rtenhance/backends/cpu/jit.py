"""How our kernels are compiled."""

import logging
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from typing import Any, cast

import numba
import numpy as np
from numba.core import event

from rtenhance.backends.cpu.disk_cache import DiskCache

# Fused and reordered arithmetic, but NaN and infinity keep their meaning.
_OPTIONS: dict[str, Any] = {
    "nogil": True,
    "error_model": "numpy",
    "fastmath": {"contract", "reassoc", "arcp", "nsz", "afn"},
}

f32 = np.float32


def kernel(function: Callable[..., Any]) -> Callable[..., Any]:
    """Compile a function that Python calls, and keep the machine code on disk."""
    compiled = numba.njit(**_OPTIONS)(function)
    with suppress(RuntimeError):  # no folder can be written: compile in every process instead
        compiled._cache = DiskCache(function)
    return cast(Callable[..., Any], compiled)


def inline(function: Callable[..., Any]) -> Callable[..., Any]:
    """Compile a helper of kernels. LLVM inlines it, which is far quicker than Numba doing so."""
    compiled: Callable[..., Any] = numba.njit(
        forceinline=True, no_cpython_wrapper=True, no_cfunc_wrapper=True, **_OPTIONS
    )(function)
    return compiled


def padded(plane: np.ndarray) -> np.ndarray:
    """A plane with its row padding, which makes it contiguous, so that loops vectorise.

    The kernel takes the true width from another argument. Nothing is copied.
    """
    if plane.flags.c_contiguous:
        return plane
    shape = (plane.shape[0], plane.strides[0] // plane.itemsize)
    return np.lib.stride_tricks.as_strided(plane, shape, plane.strides)


@cache
def _announce() -> None:
    logging.getLogger("rtenhance").info("Compiling kernels for this processor; this happens once.")


class _CompileNotice(event.Listener):  # type: ignore[misc]
    def on_start(self, started: Any) -> None:
        if started.data["dispatcher"].py_func.__module__.startswith("rtenhance."):
            _announce()

    def on_end(self, ended: Any) -> None:
        """The start of the first compilation is all that a user needs to hear of."""


event.register("numba:compile", _CompileNotice())
