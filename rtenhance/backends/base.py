"""What every back end is made of: a device that holds arrays, and groups of operations on it."""

import os
from collections import defaultdict
from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext
from importlib import import_module
from typing import Any, Generic, TypeVar

import numpy as np

from rtenhance.media.frame import Array, Picture

Shape = tuple[int, ...]


def first_line(error: Exception) -> str:
    """Drivers and compilers raise pages of text."""
    lines = [line.strip() for line in str(error).splitlines() if line.strip(" =")]
    return lines[0] if lines else type(error).__name__


class Pool:
    """Arrays that are lent until the next frame, so that a running stream allocates nothing."""

    def __init__(self) -> None:
        self._arrays: defaultdict[tuple[Shape, Any], list[Array]] = defaultdict(list)
        self._taken: defaultdict[tuple[Shape, Any], int] = defaultdict(int)

    def lend(self, shape: Shape, dtype: Any, allocate: Callable[[Shape, Any], Array]) -> Array:
        key = (shape, dtype)
        arrays, index = self._arrays[key], self._taken[key]
        if index == len(arrays):
            arrays.append(allocate(shape, dtype))
        self._taken[key] = index + 1
        return arrays[index]

    def take_back(self) -> None:
        self._taken.clear()


class Device:
    """One stream's memory. This class holds NumPy arrays; a GPU's overrides the transfers."""

    # What the hardware's failures are raised as. After one, a stream can carry on elsewhere.
    faults: tuple[type[Exception], ...] = ()

    def __init__(self, threads: int | None = None) -> None:
        self.threads = threads
        self._scratch = Pool()

    def describe(self) -> str:
        """The hardware, for `rtenhance doctor`."""
        return f"{os.cpu_count()} cores"

    def current(self) -> AbstractContextManager[Any]:
        """The context in which this device's operations run."""
        return nullcontext()

    def begin_frame(self) -> None:
        """Take back every scratch array."""
        self._scratch.take_back()

    def release(self) -> None:
        """Free the scratch arrays, as when the picture's size changes."""
        self._scratch = Pool()

    def empty(self, shape: Shape, dtype: Any = np.float32) -> Array:
        """A contiguous scratch array with stale contents, valid until the next frame."""
        return self._scratch.lend(shape, dtype, self._allocate)

    def _allocate(self, shape: Shape, dtype: Any) -> Array:
        return np.zeros(shape, dtype)

    def zeros(self, shape: Shape, dtype: Any = np.float32) -> Array:
        """A new array for the caller to keep between frames. `dtype` is NumPy's."""
        return self._allocate(shape, dtype)

    def keep(self, array: np.ndarray) -> Array:
        """A new device array with the contents of a host array, to keep between frames."""
        return np.array(array, order="C")

    def borrow(self, array: Array) -> Array | None:
        """A caller's contiguous array as this device's, not copied; None if it lives elsewhere."""
        return array if isinstance(array, np.ndarray) else None

    def upload(self, array: np.ndarray) -> Array:
        """A host array on the device, read-only and valid until the next frame."""
        return array

    def download(self, array: Array) -> np.ndarray:
        """A device array on the host, valid until the next frame. On a GPU this waits."""
        return np.asarray(array)

    def download_all(self, *arrays: Array) -> list[np.ndarray]:
        """`download` for several arrays, with one wait."""
        return [self.download(array) for array in arrays]

    def together(self, *jobs: Callable[[], object]) -> None:
        """Do jobs that share no array, nor any shape of scratch. The CPU does them at once."""
        for job in jobs:
            job()

    def synchronise(self) -> None:
        """Wait for all work that was started."""

    def upload_picture(self, picture: Picture) -> Picture:
        return picture

    def canvas(self, target: Picture) -> Picture:
        """Where operations write a result that `download_picture` then puts in `target`."""
        return target

    def download_picture(self, canvas: Picture, target: Picture) -> None:
        """On the host the canvas is the target, so there is nothing to move."""

    def picture_like(self, picture: Picture) -> Picture:
        """A scratch picture of the same kind and size."""
        dtype = np.uint8 if picture.planes[0].itemsize == 1 else np.float32
        return picture.with_planes([self.empty(tuple(p.shape), dtype) for p in picture.planes])


D = TypeVar("D", bound=Device)


class Group(Generic[D]):
    """The base of the `Operations` class that each file of a back end holds."""

    def __init__(self, ops: "Backend", device: D) -> None:
        self.ops = ops
        self.device = device


class Backend:
    """One stream's operations: `ops.blur.gaussian(...)` is in the back end's file `blur.py`.

    A group is imported on first use, so a method loads only the kernels that it calls. The
    docstrings in `reference/` are the contract for every back end.
    """

    def __init__(self, name: str, device: Device) -> None:
        self.name = name
        self.device = device

    def __getattr__(self, group: str) -> Any:
        if group.startswith("_"):
            raise AttributeError(group)
        module = import_module(f"rtenhance.backends.{self.name}.{group}")
        operations = module.Operations(self, self.device)
        setattr(self, group, operations)
        return operations
