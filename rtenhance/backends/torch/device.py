"""Torch's memory: on an NVIDIA card if there is one, else on Apple's GPU, else on the CPU."""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from typing import Any

import numpy as np
import torch

from rtenhance.backends.gpu_device import GpuDevice, card_of
from rtenhance.media.frame import Array
from rtenhance.ops.device import Shape


@cache
def torch_type(dtype: Any) -> torch.dtype:
    return torch.from_numpy(np.empty(0, dtype)).dtype


@cache
def numpy_type(dtype: torch.dtype) -> np.dtype[Any]:
    return torch.empty(0, dtype=dtype, device="cpu").numpy().dtype


def best_place() -> torch.device:
    if torch.cuda.is_available():
        return torch.device("cuda", torch.cuda.current_device())
    return torch.device("mps:0" if torch.backends.mps.is_available() else "cpu")


class TorchDevice(GpuDevice):
    """Work goes to the caller's current stream, so it is ordered with the caller's own tensors.

    `place` is the `device=` of every tensor. MPS has no float64.
    """

    def __init__(self, place: torch.device, threads: int | None = None) -> None:
        super().__init__(threads)
        self.place = place
        self._on_card = place.type == "cuda"
        if place.type != "cpu":
            self.faults = (RuntimeError,)
        elif threads:
            torch.set_num_threads(threads)  # Torch has one pool for the whole process

    def describe(self) -> str:
        model = f" ({torch.cuda.get_device_name(self.place)})" if self._on_card else ""
        return f"Torch {torch.__version__} on {self.place}{model}"

    @contextmanager
    def current(self) -> Iterator[None]:
        # A caller's autocast would halve our precision, and tensors that were made in a caller's
        # inference mode could not be written to on a later frame outside it.
        full_precision = torch.autocast(self.place.type, enabled=False)
        with torch.inference_mode(False), torch.no_grad(), full_precision:
            yield

    def borrow(self, array: Array) -> Array | None:
        if isinstance(array, torch.Tensor):
            return array if array.device == self.place else None
        if isinstance(array, np.ndarray) or not self._on_card or card_of(array) != self.place.index:
            return None
        return torch.from_dlpack(array)  # type: ignore[attr-defined]

    def _allocate(self, shape: Shape, dtype: Any) -> Array:
        return torch.zeros(shape, dtype=torch_type(dtype), device=self.place)

    def _allocate_pinned(self, shape: Shape, dtype: Any) -> np.ndarray:
        host = torch.empty(shape, dtype=torch_type(dtype), device="cpu", pin_memory=self._on_card)
        return host.numpy()

    def _send(self, pinned: np.ndarray, array: Array) -> None:
        array.copy_(torch.from_numpy(pinned), non_blocking=self._on_card)

    def _fetch(self, array: Array) -> np.ndarray:
        pinned = self._stage(tuple(array.shape), numpy_type(array.dtype))
        torch.from_numpy(pinned).copy_(array, non_blocking=self._on_card)
        return pinned

    def _wait(self) -> None:
        if self.place.type == "cuda":
            torch.cuda.current_stream(self.place).synchronize()
        elif self.place.type == "mps":
            torch.mps.synchronize()


def open_device(threads: int | None) -> TorchDevice:
    return TorchDevice(best_place(), threads)
