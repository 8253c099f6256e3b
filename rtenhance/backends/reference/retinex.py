"""`ops/retinex.py` in plain NumPy."""

from collections.abc import Sequence
from typing import final

import numpy as np

from rtenhance.backends.base import Device, Group
from rtenhance.ops.retinex import FLOOR, PER_RESTORATION, SPAN, RetinexOps


@final
class Operations(Group[Device], RetinexOps[np.ndarray]):
    def reflectance(
        self, plane: np.ndarray, surrounds: Sequence[np.ndarray], grey: np.ndarray | None
    ) -> np.ndarray:
        lit = np.log(plane.astype(np.float64) + FLOOR)
        ratio = np.mean([lit - np.log(surround + FLOOR) for surround in surrounds], axis=0)
        if grey is not None:
            ratio *= 1 + PER_RESTORATION * (lit - np.log(grey + FLOOR))
        return np.asarray(0.5 + ratio / SPAN, np.float32)
