"""Tone curves on float32 planes. A curve comes as a host table, and is interpolated linearly."""

from typing import Protocol

import numpy as np

from rtenhance.ops.device import A

# Where a curve that is steep near black is sampled: evenly in the fourth root.
NEAR_BLACK_POINTS = np.linspace(0, 1, 1024) ** 4


class CurvesOps(Protocol[A]):
    def apply(self, plane: A, table: np.ndarray, near_black: bool = False) -> A:
        """The curve whose `table` covers [0, 1] evenly or, with `near_black`, in the fourth root.

        Values beyond that range take the table's ends.
        """

    def look_up(self, down: A, across: A, table: np.ndarray) -> A:
        """A function of two planes, from a square host `table` that covers [0, 1] both ways."""

    def contrast(self, toned: A, surround: A, luma: A, power: float) -> A:
        """`toned ^ ((surround / luma) ^ power)`: what outshines its surround gets brighter."""
