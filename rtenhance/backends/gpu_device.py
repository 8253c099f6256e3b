"""What devices with memory of their own share: transfers through page-locked host buffers."""

from abc import ABC, abstractmethod
from typing import Any

import numpy as np

from rtenhance.backends.base import Backend, Device, Pool
from rtenhance.media.frame import Array, Picture
from rtenhance.ops.device import Shape

# Each plane of a picture starts on a boundary of this many elements, for wide loads.
_ALIGNMENT = 256
_DLPACK_CUDA = 2


def card_of(array: Array) -> int | None:
    """The number of the NVIDIA card that holds an array of any library, if one does."""
    kind, number = array.__dlpack_device__()
    return int(number) if kind == _DLPACK_CUDA else None


def _room(plane: Array) -> int:
    size: int = plane.shape[0] * plane.shape[1]
    return size + -size % _ALIGNMENT


def _layout(picture: Picture) -> tuple[Shape, Any]:
    """The shape and type of one buffer that holds all of a host picture's planes."""
    return (sum(_room(plane) for plane in picture.planes),), picture.planes[0].dtype


def _planes_in(buffer: Array, like: Picture) -> Picture:
    planes, start = [], 0
    for plane in like.planes:
        height, width = plane.shape
        planes.append(buffer[start : start + height * width].reshape(height, width))
        start += _room(plane)
    return like.with_planes(planes)


def _copy_planes(source: Picture, target: Picture) -> None:
    for before, after in zip(source.planes, target.planes, strict=True):
        np.copyto(after, before)


class GpuDevice(Device, ABC):
    """A picture crosses in one transfer each way, and only a download waits."""

    def __init__(self, threads: int | None = None) -> None:
        super().__init__(threads)
        self.on_host = Backend("reference", Device())
        self._staging = Pool()
        self._sending = False
        self._uploaded: tuple[Picture, Picture] | None = None
        self._canvas: Array = None

    @abstractmethod
    def _allocate_pinned(self, shape: Shape, dtype: Any) -> np.ndarray: ...

    @abstractmethod
    def _send(self, pinned: np.ndarray, array: Array) -> None:
        """Start a copy to the device."""

    @abstractmethod
    def _fetch(self, array: Array) -> np.ndarray:
        """Start a copy from the device, into a buffer from `_stage`."""

    @abstractmethod
    def _wait(self) -> None: ...

    def _stage(self, shape: Shape, dtype: Any) -> np.ndarray:
        pinned: np.ndarray = self._staging.lend(shape, dtype, self._allocate_pinned)
        return pinned

    def _send_staged(self, pinned: np.ndarray, array: Array) -> Array:
        self._sending = True
        self._send(pinned, array)
        return array

    def synchronise(self) -> None:
        self._wait()
        self._sending = False

    def begin_frame(self) -> None:
        if self._sending:  # the device may still be reading a buffer that we are about to reuse
            self.synchronise()
        super().begin_frame()
        self._staging.take_back()
        self._uploaded = self._canvas = None

    def release(self) -> None:
        super().release()
        self._staging = Pool()
        self._uploaded = self._canvas = None

    def keep(self, array: np.ndarray) -> Array:
        pinned = self._allocate_pinned(array.shape, array.dtype)
        np.copyto(pinned, array)
        kept = self._send_staged(pinned, self._allocate(array.shape, array.dtype))
        self.synchronise()
        return kept

    def upload(self, array: np.ndarray) -> Array:
        pinned = self._stage(array.shape, array.dtype)
        np.copyto(pinned, array)
        return self._send_staged(pinned, self.empty(array.shape, array.dtype))

    def download(self, array: Array) -> np.ndarray:
        return self.download_all(array)[0]

    def download_all(self, *arrays: Array) -> list[np.ndarray]:
        fetched = [self._fetch(array) for array in arrays]
        self.synchronise()
        return fetched

    def upload_picture(self, picture: Picture) -> Picture:
        layout = _layout(picture)
        pinned = self._stage(*layout)
        staged = _planes_in(pinned, picture)
        _copy_planes(picture, staged)
        uploaded = _planes_in(self._send_staged(pinned, self.empty(*layout)), picture)
        self._uploaded = uploaded, staged
        return uploaded

    def host_copy(self, picture: Picture) -> Picture | None:
        """The same picture in host memory, if this frame uploaded it. Reading it needs no wait."""
        return self._uploaded[1] if self._uploaded and self._uploaded[0] is picture else None

    def canvas(self, target: Picture) -> Picture:
        self._canvas = self.empty(*_layout(target))
        return _planes_in(self._canvas, target)

    def download_picture(self, canvas: Picture, target: Picture) -> None:
        _copy_planes(_planes_in(self.download(self._canvas), target), target)
