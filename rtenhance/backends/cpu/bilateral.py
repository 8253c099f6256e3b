"""The bilateral filter."""

from functools import lru_cache
from typing import Any, final

import numpy as np

from rtenhance.backends.base import Group
from rtenhance.backends.cpu.blur import reflected
from rtenhance.backends.cpu.device import CpuDevice
from rtenhance.backends.cpu.jit import f32, inline, kernel
from rtenhance.backends.cpu.lanes import (
    LANES,
    load,
    most,
    pitch_for,
    prefetch,
    scratch,
    spread,
    store,
)
from rtenhance.ops.bilateral import BilateralOps, window

# (1 - x / 16.6)^16 is within 0.009 of e^-x, and costs four multiplications.
_DECAY = 16.6
_LEAST_ROOT = 0.05  # smaller ones would end as denormals, which are slow
_MARGIN = 16  # beside a row, for its mirrored samples: the greatest radius


@lru_cache
def _taps(radius: int, space_sigma: float, step: int) -> np.ndarray:
    """The row, column and weight of a quarter of the neighbours. The rest are these, rotated."""
    quarter = [tap for tap in window(radius, space_sigma, step) if tap[0] > 0 <= tap[1]]
    return np.array(quarter, np.float32).reshape(-1, 3)


@inline
def _likeness(difference: Any) -> Any:
    """For a difference that `_filter` has scaled."""
    weight = most(1 - difference * difference, _LEAST_ROOT)
    for _ in range(4):
        weight *= weight
    return weight


@kernel
def _filter(
    first: int,
    last: int,
    plane: np.ndarray,
    radius: int,
    taps: np.ndarray,
    scale: np.float32,
    out: np.ndarray,
) -> None:
    height, width = plane.shape
    kept, pitch = 2 * radius + 1, pitch_for(width + 2 * _MARGIN)
    ring, starts = scratch(kept * pitch), np.empty((len(taps), 4), np.intp)
    for ahead in range(first - radius, last + radius):
        source, start = reflected(ahead, height), ahead % kept * pitch + _MARGIN
        for x in range(0, width, LANES):
            store(ring, start + x, scale * load(plane, source * width + x, width - x), LANES)
        for x in range(1, radius + 1):
            ring[start - x] = ring[start + reflected(-x, width)]
            ring[start + width - 1 + x] = ring[start + reflected(width - 1 + x, width)]
        y = ahead - radius
        if y < first:
            continue
        for tap in range(len(taps)):
            down, right = int(taps[tap, 0]), int(taps[tap, 1])
            for turn in range(4):
                starts[tap, turn] = (y + down) % kept * pitch + _MARGIN + right
                down, right = right, -down
        for x in range(0, width, LANES):
            prefetch(plane, (source + 1) * width + x)
            centre = load(ring, y % kept * pitch + _MARGIN + x, LANES)
            pull, weights = spread(0), spread(1)
            for tap in range(len(taps)):
                difference = load(ring, starts[tap, 0] + x, LANES) - centre
                alike = _likeness(difference)
                toward = alike * difference
                for turn in range(1, 4):
                    difference = load(ring, starts[tap, turn] + x, LANES) - centre
                    weight = _likeness(difference)
                    alike, toward = alike + weight, toward + weight * difference
                pull, weights = pull + taps[tap, 2] * toward, weights + taps[tap, 2] * alike
            store(out, y * width + x, (centre + pull / weights) * (f32(1) / scale), width - x)


@final
class Operations(Group[CpuDevice], BilateralOps[np.ndarray]):
    def filter(
        self, plane: np.ndarray, radius: int, range_sigma: float, space_sigma: float, step: int = 1
    ) -> np.ndarray:
        out: np.ndarray = self.device.empty(plane.shape)
        taps, scale = _taps(radius, space_sigma, step), f32((2 * _DECAY) ** -0.5 / range_sigma)
        self.device.run(_filter, len(plane), plane, radius, taps, scale, out, least=32)
        return out
