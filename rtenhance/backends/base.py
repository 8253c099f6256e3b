"""What every back end is made of: a device that holds arrays, and groups of operations on it."""

import os
from collections import defaultdict
from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext
from functools import cache
from importlib import import_module
from typing import TYPE_CHECKING, Any, Generic, TypeVar, cast

import numpy as np

from rtenhance.media.frame import Array, Picture
from rtenhance.ops import OpsOn
from rtenhance.ops.device import AnyPicture, DeviceOps, Function, Shape


def first_line(error: Exception) -> str:
    """Drivers and compilers raise pages of text."""
    lines = [line.strip() for line in str(error).splitlines() if line.strip(" =")]
    return lines[0] if lines else type(error).__name__


@cache
def _compiled(function: Callable[..., Any]) -> Callable[..., Any]:
    from rtenhance.backends.cpu.jit import kernel  # Numba is slow to import

    return kernel(function)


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


class Device(DeviceOps[Array]):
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
        return self._scratch.lend(shape, dtype, self._allocate)

    def _allocate(self, shape: Shape, dtype: Any) -> Array:
        return np.zeros(shape, dtype)

    def zeros(self, shape: Shape, dtype: Any = np.float32) -> Array:
        return self._allocate(shape, dtype)

    def keep(self, array: np.ndarray) -> Array:
        return np.array(array, order="C")

    def borrow(self, array: Array) -> Array | None:
        """A caller's contiguous array as this device's, not copied; None if it lives elsewhere."""
        return array if isinstance(array, np.ndarray) else None

    def upload(self, array: np.ndarray) -> Array:
        return array

    def download(self, array: Array) -> np.ndarray:
        return np.asarray(array)

    def download_all(self, *arrays: Array) -> list[np.ndarray]:
        return [self.download(array) for array in arrays]

    def compiled(self, function: Function) -> Function:
        return cast(Function, _compiled(function))

    def synchronise(self) -> None:
        """Wait for all work that was started."""

    def upload_picture(self, picture: Picture) -> Picture:
        return picture

    def canvas(self, target: Picture) -> Picture:
        """Where operations write a result that `download_picture` then puts in `target`."""
        return target

    def download_picture(self, canvas: Picture, target: Picture) -> None:
        """On the host the canvas is the target, so there is nothing to move."""

    def picture_like(self, picture: AnyPicture) -> AnyPicture:
        dtype = np.uint8 if picture.planes[0].itemsize == 1 else np.float32
        planes = [self.empty(tuple(plane.shape), dtype) for plane in picture.planes]
        return cast(AnyPicture, picture.with_planes(planes))


D = TypeVar("D", bound=Device)


class Group(Generic[D]):
    """The base of the `Operations` class that each file of a back end holds."""

    def __init__(self, ops: "Backend", device: D) -> None:
        self.ops = ops
        self.device = device


class Backend(OpsOn[Array]):
    """One stream's operations: `ops.blur.gaussian(...)` is in the back end's file `blur.py`.

    A group is imported on first use, so a method loads only the kernels that it calls.
    """

    device: Device

    def __init__(self, name: str, device: Device) -> None:
        self.name = name
        self.device = device

    if not TYPE_CHECKING:  # mypy would otherwise accept any name as a group

        def __getattr__(self, group: str) -> object:
            if group not in OpsOn.__annotations__:
                raise AttributeError(group)
            module = import_module(f"rtenhance.backends.{self.name}.{group}")
            operations = module.Operations(self, self.device)
            setattr(self, group, operations)
            return operations
