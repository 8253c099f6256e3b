"""A back end's arrays, and the memory that a method may ask it for."""

from collections.abc import Callable
from typing import Any, Protocol, Self, TypeAlias, TypeVar

import numpy as np

from rtenhance.media.frame import Picture

Shape: TypeAlias = tuple[int, ...]

# A back end's own type of array. In a signature, `np.ndarray` means a host array on every back end.
A = TypeVar("A")
A_contra = TypeVar("A_contra", contravariant=True)  # for a group that returns no device array
AnyPicture = TypeVar("AnyPicture", bound=Picture)
Function = TypeVar("Function", bound=Callable[..., Any])


class DeviceArray(Protocol):
    """A NumPy, CuPy or Torch array, as a method sees it: only operations may read its samples."""

    @property
    def shape(self) -> Shape: ...

    def __getitem__(self, index: int | slice, /) -> Self: ...

    def _on_device(self) -> None:
        """No array has this method, so mypy refuses a host array in place of a device array."""


class DeviceOps(Protocol[A]):
    def empty(self, shape: Shape, dtype: Any = np.float32) -> A:
        """A contiguous scratch array with stale contents, valid until the next frame."""

    def zeros(self, shape: Shape, dtype: Any = np.float32) -> A:
        """A new array for the caller to keep between frames. `dtype` is NumPy's."""

    def picture_like(self, picture: AnyPicture) -> AnyPicture:
        """A scratch picture of the same kind and size."""

    def keep(self, array: np.ndarray) -> A:
        """A new device array with the contents of a host array, to keep between frames."""

    def upload(self, array: np.ndarray) -> A:
        """A host array on the device, read-only and valid until the next frame."""

    def download(self, array: A) -> np.ndarray:
        """A device array on the host, valid until the next frame. On a GPU this waits."""

    def download_all(self, *arrays: A) -> list[np.ndarray]:
        """`download` for several arrays, with one wait."""

    def compiled(self, function: Function) -> Function:
        """A function of small host arrays, written as loops, in the host's machine code.

        NumPy takes microseconds for each call, which adds up in what is done on every frame.
        """
