"""Blending in Laplacian pyramids (Burt and Adelson, 1983), with the 5-tap binomial filter.

A stack is a float32 array of shape (planes, height, width). Sizes and borders are those of
OpenCV's `pyrDown` and `pyrUp`.
"""

from collections.abc import Sequence
from typing import Protocol

import numpy as np

from rtenhance.ops.blur import shrunk
from rtenhance.ops.device import A, Shape

BINOMIAL = np.array([1, 4, 6, 4, 1], np.float32) / 16


def halved(shape: Shape) -> Shape:
    """The shape of a stack of planes, one pyramid level up."""
    return (*shape[:-2], *shrunk(shape[-2:], 2))


class PyramidOps(Protocol[A]):
    def stack(self, planes: Sequence[A]) -> A:
        """Planes of one size, as one stack."""

    def blend(self, inputs: A, weights: A, levels: int) -> A:
        """One plane from two stacks: each band of the inputs, weighted at that band's scale."""
