"""Gaussian blurs, and the shrinking and enlarging that let a smooth field be computed small."""

from functools import lru_cache
from typing import Literal, final

import numpy as np
import torch
from torch import Tensor
from torch.nn import functional

from rtenhance.backends.subsampled import SubsampledBlur
from rtenhance.backends.torch.device import TorchDevice
from rtenhance.backends.torch.edges import enlarged
from rtenhance.ops.blur import BlurOps
from rtenhance.ops.device import Shape

Border = Literal["symmetric", "reflect"]


@lru_cache(maxsize=256)
def _indices(length: int, ends: tuple[int, int], border: Border, place: torch.device) -> Tensor:
    return torch.from_numpy(np.pad(np.arange(length), ends, border)).to(place)


@lru_cache(maxsize=64)
def _on_device(taps: bytes, place: torch.device) -> Tensor:
    return torch.frombuffer(bytearray(taps), dtype=torch.float32).to(place)


def mirrored(values: Tensor, axis: int, ends: tuple[int, int], border: Border) -> Tensor:
    """NumPy's padding along one axis. Torch's own cannot reach further than the axis is long."""
    if ends == (0, 0):
        return values
    return values.index_select(axis, _indices(values.shape[axis], ends, border, values.device))


def block_means(stack: Tensor, step: int) -> Tensor:
    for axis in (1, 2):
        stack = mirrored(stack, axis, (0, -stack.shape[axis] % step), "symmetric")
    return functional.avg_pool2d(stack, step)


def filtered(stack: Tensor, taps: np.ndarray, border: Border, stride: int = 1) -> Tensor:
    """Along the rows and the columns, keeping one sample in `stride`.

    Each line is a channel of its own: a depthwise convolution is never rounded to TF32.
    """
    weights, reach = _on_device(taps.tobytes(), stack.device), len(taps) // 2
    for _ in range(2):
        lines, padded = stack.shape[1], mirrored(stack, 2, (reach, reach), border)
        each = weights.expand(lines, 1, -1)
        stack = functional.conv1d(padded, each, stride=stride, groups=lines).transpose(1, 2)
    return stack.contiguous()


@final
class Operations(SubsampledBlur[TorchDevice], BlurOps[Tensor]):
    def shrink(self, plane: Tensor, step: int) -> Tensor:
        return plane if step == 1 else block_means(plane[None], step)[0]

    def enlarge(self, field: Tensor, step: int, shape: Shape) -> Tensor:
        return field if step == 1 else enlarged(field[None], step, shape)[0].contiguous()

    def convolve(self, stack: Tensor, *filters: np.ndarray) -> Tensor:
        return torch.stack([filtered(stack, taps, "symmetric") for taps in filters]).mean(0)
