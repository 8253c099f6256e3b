"""`ops/levels.py` in plain NumPy."""

from typing import final

import numpy as np

from rtenhance.backends.base import Device, Group
from rtenhance.ops.levels import LevelsOps


@final
class Operations(Group[Device], LevelsOps[np.ndarray]):
    def stretch(
        self, plane: np.ndarray, low: float, high: float, white: float, out: np.ndarray
    ) -> np.ndarray:
        out[:] = ((plane - np.float32(low)) * np.float32(white / (high - low))).clip(0, white)
        return out

    def log_curve(self, plane: np.ndarray, white: float, gain: float) -> np.ndarray:
        plane[:] = (gain * np.log1p(np.maximum(plane, 0) / white)).clip(0, 1)
        return plane

    def log_detail(self, luma: np.ndarray, base: np.ndarray) -> np.ndarray:
        base += (1 + luma - base) * np.log1p(luma) - np.log1p(np.log1p(base))
        return base

    def smooth_lift(
        self, low: np.ndarray, lifted: np.ndarray, held: np.ndarray, share: float
    ) -> None:
        held += np.float32(share) * (lifted - low - held)
        lifted[:] = low + held
