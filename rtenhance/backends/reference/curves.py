"""`ops/curves.py` in plain NumPy."""

from typing import final

import numpy as np

from rtenhance.backends.base import Device, Group
from rtenhance.ops.colour import EPSILON
from rtenhance.ops.curves import CurvesOps


@final
class Operations(Group[Device], CurvesOps[np.ndarray]):
    def apply(self, plane: np.ndarray, table: np.ndarray, near_black: bool = False) -> np.ndarray:
        position = plane.clip(0, 1).astype(np.float64) ** (0.25 if near_black else 1)
        return np.asarray(np.interp(position, np.linspace(0, 1, len(table)), table), np.float32)

    def look_up(self, down: np.ndarray, across: np.ndarray, table: np.ndarray) -> np.ndarray:
        positions = np.array([down, across], np.float64).clip(0, 1) * (len(table) - 1)
        corners = np.minimum(positions.astype(np.intp), len(table) - 2)
        (i, j), (low, right) = corners, positions - corners
        upper = (1 - right) * table[i, j] + right * table[i, j + 1]
        lower = (1 - right) * table[i + 1, j] + right * table[i + 1, j + 1]
        return np.asarray((1 - low) * upper + low * lower, np.float32)

    def contrast(
        self, toned: np.ndarray, surround: np.ndarray, luma: np.ndarray, power: float
    ) -> np.ndarray:
        ratio = (surround.astype(np.float64) + EPSILON) / (luma + EPSILON)
        return np.asarray(toned.clip(EPSILON, 1) ** ratio**power, np.float32)
