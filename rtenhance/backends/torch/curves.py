"""Tone curves on float32 planes."""

from typing import final

import numpy as np
from torch import Tensor

from rtenhance.backends.base import Group
from rtenhance.backends.torch.device import TorchDevice
from rtenhance.ops.colour import EPSILON
from rtenhance.ops.curves import CurvesOps


def _locate(values: Tensor, size: int) -> tuple[Tensor, Tensor]:
    """The entry at or below each value in [0, 1], and the value's share of the next."""
    position = values * (size - 1)
    entry = position.floor().clamp_(max=size - 2)
    return entry.long(), position - entry


@final
class Operations(Group[TorchDevice], CurvesOps[Tensor]):
    def apply(self, plane: Tensor, table: np.ndarray, near_black: bool = False) -> Tensor:
        entries: Tensor = self.device.upload(table.astype(np.float32))
        values = plane.clamp(0, 1)
        at, share = _locate(values.sqrt_().sqrt_() if near_black else values, len(table))
        return entries[at].lerp_(entries[1:][at], share)

    def look_up(self, down: Tensor, across: Tensor, table: np.ndarray) -> Tensor:
        entries: Tensor = self.device.upload(table.astype(np.float32))
        (i, low), (j, right) = (_locate(plane.clamp(0, 1), len(table)) for plane in (down, across))
        upper, lower = (entries[row, j].lerp_(entries[row, j + 1], right) for row in (i, i + 1))
        return upper.lerp_(lower, low)

    def contrast(self, toned: Tensor, surround: Tensor, luma: Tensor, power: float) -> Tensor:
        return toned.clamp(EPSILON, 1).pow_(((surround + EPSILON) / (luma + EPSILON)).pow_(power))
