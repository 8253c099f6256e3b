"""One camera's memory and stream on an NVIDIA card, and the launching of kernels on it."""

import math
from contextlib import AbstractContextManager
from typing import Any

import numpy as np

from rtenhance.backends.base import first_line
from rtenhance.backends.cuda import runtime, sources
from rtenhance.backends.cuda.arguments import Signature
from rtenhance.backends.gpu_device import GpuDevice, card_of
from rtenhance.media.frame import Array
from rtenhance.ops.device import Shape

# By the number of axes. A warp lies along a row, so that its loads coalesce.
_BLOCKS = {1: (256,), 2: (8, 32), 3: (1, 8, 32)}


def _size(shape: Shape, dtype: Any) -> int:
    return max(int(math.prod(shape)), 1) * int(np.dtype(dtype).itemsize)


def _contiguous(array: Array) -> Array:
    if not array.flags.c_contiguous:
        raise TypeError(f"an array of shape {array.shape} is not contiguous")
    return array


class CudaDevice(GpuDevice):
    """All work goes, in order, to a stream of its own, so cameras overlap on the card.

    Arrays are CuPy's, but only as memory: CuPy's arithmetic would allocate, on another stream.
    """

    def __init__(self, cupy: Any, threads: int | None = None) -> None:
        super().__init__(threads)
        self.cupy = cupy
        self.faults = (RuntimeError, MemoryError, cupy.cuda.compiler.CompileException)
        self.card = cupy.cuda.Device()
        self.stream = cupy.cuda.Stream(non_blocking=True)
        # Waiting on this event sleeps. Waiting on the stream would spin, on a codec's core.
        self._finished = cupy.cuda.Event(block=True, disable_timing=True)
        self._handed_over = cupy.cuda.Event(disable_timing=True)
        self._kernels: dict[str, tuple[Any, Signature]] = {}

    def describe(self) -> str:
        card = self.cupy.cuda.runtime.getDeviceProperties(self.card.id)
        model = f"{card['name'].decode()}, {card['totalGlobalMem'] / 2**30:.0f} GiB"
        return f"{model}, compute capability {card['major']}.{card['minor']}"

    def current(self) -> AbstractContextManager[Any]:
        card: AbstractContextManager[Any] = self.card
        return card

    def _allocate(self, shape: Shape, dtype: Any) -> Array:
        # Not from CuPy's pool, which would go on holding a closed camera's memory for its stream.
        memory = self.cupy.cuda.Memory(_size(shape, dtype))
        return self.cupy.ndarray(shape, dtype, self.cupy.cuda.MemoryPointer(memory, 0))

    def _allocate_pinned(self, shape: Shape, dtype: Any) -> np.ndarray:
        memory = self.cupy.cuda.alloc_pinned_memory(_size(shape, dtype))
        return np.frombuffer(memory, dtype, math.prod(shape)).reshape(shape)

    def _send(self, pinned: np.ndarray, array: Array) -> None:
        array.data.copy_from_host_async(pinned.ctypes.data, pinned.nbytes, self.stream)

    def _fetch(self, array: Array) -> np.ndarray:
        pinned = self._stage(array.shape, array.dtype)
        _contiguous(array).data.copy_to_host_async(pinned.ctypes.data, pinned.nbytes, self.stream)
        return pinned

    def _wait(self) -> None:
        self._finished.record(self.stream)
        self._finished.synchronize()

    def borrow(self, array: Array) -> Array | None:
        if isinstance(array, np.ndarray) or card_of(array) != self.card.id:
            return None
        if isinstance(array, self.cupy.ndarray):
            self._handed_over.record(self.cupy.cuda.get_current_stream())
            self.stream.wait_event(self._handed_over)
            return array
        with self.stream:  # the array's library makes the current stream wait for its own work
            return self.cupy.from_dlpack(array)

    def zeros(self, shape: Shape, dtype: Any = np.float32) -> Array:
        return self.clear(self._allocate(shape, dtype))

    def clear(self, array: Array) -> Array:
        """Set a contiguous array to zero, and return it."""
        _contiguous(array).data.memset_async(0, array.nbytes, self.stream)
        return array

    def copy(self, source: Array, target: Array) -> None:
        """Copy between contiguous arrays of one shape and type."""
        if (source.shape, source.dtype) != (target.shape, target.dtype):
            raise TypeError("the arrays differ in shape or type")
        memory = _contiguous(source).data
        _contiguous(target).data.copy_from_device_async(memory, source.nbytes, self.stream)

    def launch(
        self,
        kernel: str,
        extent: Shape,
        *arguments: Any,
        block: Shape | None = None,
        tile: Shape | None = None,
        shared: int = 0,
    ) -> None:
        """Start `kernel`, named as "file.function", with enough blocks to cover `extent`.

        `extent`, `block` and `tile` are in NumPy's order: the last axis is x. A block has `block`
        threads and covers `tile`, by default one element a thread. `shared` is its dynamic shared
        memory in bytes.
        """
        function, signature = self._kernels.get(kernel) or self._load(kernel)
        block = block or _BLOCKS[len(extent)]
        grid = [-(-length // step) for length, step in zip(extent, tile or block, strict=True)]
        converted = signature.convert(arguments)
        if all(grid):
            with self.stream:
                function(tuple(grid[::-1]), block[::-1], converted, shared_mem=shared)

    def _load(self, kernel: str) -> tuple[Any, Signature]:
        file, name = kernel.split(".")
        text = sources.source(file)
        signature = Signature(kernel, sources.declarations(text)[name], sources.records(text))
        # CuPy compiles a source once for each card, and keeps the result on disk.
        function = self.cupy.RawModule(code=text, options=sources.OPTIONS).get_function(name)
        self._kernels[kernel] = function, signature
        return function, signature


def open_device(threads: int | None) -> CudaDevice:
    cupy = runtime.load_cupy()
    try:
        return CudaDevice(cupy, threads)
    except RuntimeError as error:
        raise runtime.refusal(f"the card does not open ({first_line(error)})") from None
