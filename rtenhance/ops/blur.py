"""Gaussian blurs, and the shrinking and enlarging that let a smooth field be computed small.

Planes are float32. Borders are mirrored, with the edge sample repeated.
"""

import math
from functools import lru_cache
from typing import Protocol

import numpy as np

from rtenhance.ops.device import A, Shape


def shrunk(shape: Shape, step: int) -> tuple[int, int]:
    """The shape of a plane with one sample for each `step` x `step` block."""
    return -(-shape[0] // step), -(-shape[1] // step)


@lru_cache
def gaussian_taps(sigma: float, deviations: float = 4) -> np.ndarray:
    """Float32 taps out to so many `deviations` on each side, with a sum of 1."""
    reach = max(int(deviations * sigma + 0.5), 1)
    taps = np.exp(-0.5 * (np.arange(-reach, reach + 1) / sigma) ** 2)
    return np.asarray(taps / taps.sum(), np.float32)


def shrunk_sigma(sigma: float, step: int) -> float:
    """The blur between shrinking and enlarging, which blur too, that makes `sigma` in all."""
    return math.sqrt(sigma**2 - (step**2 - 1) / 4) / step


class BlurOps(Protocol[A]):
    def step(self, sigma: float, shape: Shape) -> int:
        """By how much a plane may be shrunk if it is to be blurred by `sigma`, a power of two.

        The reference takes no such short cut.
        """

    def shrink(self, plane: A, step: int) -> A:
        """Means of `step` x `step` blocks. The plane is mirrored to fill the last ones."""

    def enlarge(self, field: A, step: int, shape: Shape) -> A:
        """Back to `shape`: bilinear between the blocks' centres, and flat beyond the outer ones."""

    def convolve(self, stack: A, *filters: np.ndarray) -> A:
        """Each plane of a stack through host taps, both ways. Several filters give their mean."""

    def gaussian(self, plane: A, *sigmas: float) -> A:
        """The blur by a deviation in samples or, given several, the mean of their blurs."""

    def wide(self, plane: A, sigma: float) -> A:
        """`gaussian`, which a fast back end computes small, at a cost that `sigma` hardly moves."""
