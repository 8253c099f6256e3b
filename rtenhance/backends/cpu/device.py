"""Host memory, and the threads that run kernels on it."""

from collections.abc import Callable
from typing import Any

from rtenhance.backends.base import Device
from rtenhance.backends.cpu.arena import Arena
from rtenhance.backends.cpu.bands import run_bands, usable_cores
from rtenhance.media.frame import Array
from rtenhance.ops.device import Shape

# Past this, a frame's passes wait on memory and on waking threads, not on arithmetic.
_MOST_THREADS = 8
_LEAD = 0.4  # of the rows that are worth a thread, those that take as long as waking it


class CpuDevice(Device):
    def __init__(self, threads: int | None = None) -> None:
        super().__init__(threads)
        self._arena = Arena()
        self._bands = threads or min(usable_cores(), _MOST_THREADS)

    def _allocate(self, shape: Shape, dtype: Any) -> Array:
        return self._arena.zeros(shape, dtype)

    def release(self) -> None:
        super().release()
        self._arena = Arena()

    def run(self, kernel: Callable[..., None], rows: int, *arguments: Any, least: int = 64) -> int:
        """Call `kernel(first, last, *arguments)` over `range(rows)`, and count the bands.

        Waking a thread costs tens of microseconds, so a band has at least `least` rows.
        """
        bands = min(self._bands, rows // least) or 1
        run_bands(kernel, rows, bands, arguments, int(_LEAD * least))
        return bands


def open_device(threads: int | None) -> CpuDevice:
    return CpuDevice(threads)
