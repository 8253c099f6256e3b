"""How our kernels are compiled."""

from collections.abc import Callable
from typing import Any, cast

import numba
import numpy as np
from numba.core import event

from rtenhance.backends.cpu import compilation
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
    try:
        compiled._cache = DiskCache(function)
    except RuntimeError:  # no folder can be written: compile in every process instead
        compilation.state.is_saved = False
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
    if isinstance(whole := plane.base, np.ndarray) and whole.shape == shape:
        return whole  # as with a frame's planes, and several times quicker
    return np.lib.stride_tricks.as_strided(plane, shape, plane.strides)


def _is_ours(happening: Any) -> bool:
    return bool(happening.data["dispatcher"].py_func.__module__.startswith("rtenhance."))


class _Listener(event.Listener):  # type: ignore[misc]
    def on_start(self, happening: Any) -> None:
        if _is_ours(happening):
            compilation.started()

    def on_end(self, happening: Any) -> None:
        if _is_ours(happening):
            compilation.ended()


event.register("numba:compile", _Listener())
