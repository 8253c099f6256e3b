"""`ops/slew.py` in plain NumPy."""

from typing import final

import numpy as np

from rtenhance.backends.base import Device, Group
from rtenhance.ops.slew import ROW_STRIDE, STATIC_TOLERANCE, SlewOps, SlewState


@final
class Operations(Group[Device], SlewOps[np.ndarray]):
    def limit(
        self,
        state: SlewState[np.ndarray],
        field: np.ndarray,
        guide: np.ndarray,
        max_step: float,
        max_frames: float,
    ) -> None:
        kept, frames = state
        now, before = guide[::ROW_STRIDE], kept[1, ::ROW_STRIDE]
        static = (
            np.abs(now - before)
            <= STATIC_TOLERANCE[0] * np.minimum(now, before) + STATIC_TOLERANCE[1]
        )
        wanted = abs((field - kept[0])[::ROW_STRIDE][static].sum(dtype=np.float64))
        needed = wanted / (max_step * max(static.sum(), 1))
        frames[0] = min(max(needed, frames[0] - 1, 1), max_frames)
        kept += (np.stack([field, guide]) - kept) / frames[0]
