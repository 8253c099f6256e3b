"""Slew-rate limiting of a field whose change would make the static part of a picture flicker."""

from typing import final

import numpy as np

from rtenhance.backends.base import Group
from rtenhance.backends.cpu.device import CpuDevice
from rtenhance.backends.cpu.jit import f32, kernel
from rtenhance.ops.slew import ROW_STRIDE, STATIC_TOLERANCE, SlewOps, SlewState


@kernel
def _survey(kept: np.ndarray, field: np.ndarray, guide: np.ndarray) -> tuple[float, float]:
    """The field's total change over the static samples, and their number."""
    change = count = 0.0
    for y in range(0, len(field), ROW_STRIDE):
        new, old, now, before = field[y], kept[0, y], guide[y], kept[1, y]
        row_change = row_count = f32(0)
        for x in range(len(new)):
            slack = f32(STATIC_TOLERANCE[0]) * min(now[x], before[x]) + f32(STATIC_TOLERANCE[1])
            static = f32(abs(now[x] - before[x]) <= slack)
            row_change += static * (new[x] - old[x])
            row_count += static
        change, count = change + float(row_change), count + float(row_count)
    return change, count


@final
class Operations(Group[CpuDevice], SlewOps[np.ndarray]):
    def limit(
        self,
        state: SlewState[np.ndarray],
        field: np.ndarray,
        guide: np.ndarray,
        max_step: float,
        max_frames: float,
    ) -> None:
        kept, frames = state
        change, count = _survey(kept, field, guide)
        frames[0] = min(max(abs(change) / (max_step * max(count, 1)), frames[0] - 1, 1), max_frames)
        weight = 1 / float(frames[0])
        for before, now in zip(kept, (field, guide), strict=True):
            if weight == 1:
                np.copyto(before, now)
            else:
                self.ops.statistics.approach(before, now, weight)
