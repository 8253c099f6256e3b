"""`ops/pyramid.py` in plain NumPy."""

from collections.abc import Sequence
from typing import final

import numpy as np

from rtenhance.backends.base import Device, Group
from rtenhance.ops.device import Shape
from rtenhance.ops.pyramid import BINOMIAL, PyramidOps


def _smooth_rows(stack: np.ndarray) -> np.ndarray:
    mirrored = np.pad(stack, ((0, 0), (0, 0), (2, 2)), "reflect")
    width = stack.shape[2]
    return np.asarray(sum(tap * mirrored[..., k : k + width] for k, tap in enumerate(BINOMIAL)))


def reduce(stack: np.ndarray) -> np.ndarray:
    for _ in range(2):
        stack = _smooth_rows(stack)[..., ::2].swapaxes(1, 2)
    return stack


def expand(stack: np.ndarray, shape: Shape) -> np.ndarray:
    for length in shape[::-1]:
        spread = np.zeros((*stack.shape[:2], 2 * stack.shape[2]))
        spread[..., ::2] = 2 * stack
        stack = _smooth_rows(spread)[..., :length].swapaxes(1, 2)
    return stack


@final
class Operations(Group[Device], PyramidOps[np.ndarray]):
    def stack(self, planes: Sequence[np.ndarray]) -> np.ndarray:
        return np.stack(planes)

    def blend(self, inputs: np.ndarray, weights: np.ndarray, levels: int) -> np.ndarray:
        if levels == 1:
            return np.asarray((weights * inputs).sum(axis=0), np.float32)
        shape, smaller = inputs.shape[1:], reduce(inputs)
        bands = inputs - expand(smaller, shape)
        coarse = self.blend(smaller, reduce(weights), levels - 1)
        blended = expand(coarse[None], shape)[0] + (weights * bands).sum(axis=0)
        return np.ascontiguousarray(blended, np.float32)
