"""Memory for a stream's planes: on cache lines and, where the system has them, in huge pages.

NumPy's own arrays are on neither. Every other vector would span two cache lines, and a pass over a
plane would miss the address cache every few rows, which in a virtual machine is slow.
"""

import math
import mmap
import threading
from contextlib import suppress
from typing import Any

import numpy as np

from rtenhance.ops.device import Shape

_CACHE_LINE = 64
_HUGE_PAGE = 2 << 20
_BLOCK = 8 * _HUGE_PAGE
_SMALL = 128 << 10  # not worth a share of a block


def _aligned(memory: np.ndarray, boundary: int) -> np.ndarray:
    return memory[-memory.ctypes.data % boundary :]


def _block(size: int) -> np.ndarray:
    """Zeros, which take no memory until they are touched."""
    if hasattr(mmap, "MADV_HUGEPAGE"):
        with suppress(OSError):  # NumPy then raises MemoryError, or does without huge pages
            pages = mmap.mmap(-1, size + _HUGE_PAGE, flags=mmap.MAP_PRIVATE | mmap.MAP_ANONYMOUS)
            pages.madvise(mmap.MADV_HUGEPAGE)
            return _aligned(np.frombuffer(pages, np.uint8), _HUGE_PAGE)
    return _aligned(np.zeros(size + _CACHE_LINE, np.uint8), _CACHE_LINE)


class Arena:
    """Cuts arrays from large blocks. A block is freed with the last of its arrays."""

    def __init__(self) -> None:
        self._rest = np.zeros(0, np.uint8)
        self._cutting = threading.Lock()

    def zeros(self, shape: Shape, dtype: Any) -> np.ndarray:
        size = math.prod(shape) * np.dtype(dtype).itemsize
        if size < _SMALL:
            memory = _aligned(np.zeros(size + _CACHE_LINE, np.uint8), _CACHE_LINE)
        else:
            with self._cutting:
                if size > len(self._rest):
                    self._rest = _block(max(size, _BLOCK))
                memory = self._rest
                # A gap, so that planes of one size do not all start in the same cache set.
                self._rest = _aligned(memory[size + 3 * _CACHE_LINE :], _CACHE_LINE)
        return np.asarray(memory[:size].view(dtype).reshape(shape))
