"""The bilateral filter."""

from functools import lru_cache
from typing import final

import numpy as np

from rtenhance.backends.base import Group
from rtenhance.backends.cpu.device import CpuDevice
from rtenhance.backends.cpu.jit import inline, kernel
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
def _taps(radius: int, range_sigma: float, space_sigma: float, step: int) -> np.ndarray:
    """Each neighbour's row and column, and a and b such that its weight is (a - b d²)^16."""
    taps = np.array(window(radius, space_sigma, step)).reshape(-1, 3)
    root = taps[:, 2] ** (1 / 16)
    return np.column_stack([taps[:, :2], root, root / (2 * range_sigma**2 * _DECAY)]).astype(
        np.float32
    )


@inline
def _reflected(index: int, length: int) -> int:
    period = max(2 * length - 2, 1)
    index %= period
    return min(index, period - index)


@kernel
def _filter(
    first: int,
    last: int,
    plane: np.ndarray,
    radius: int,
    taps: np.ndarray,
    out: np.ndarray,
) -> None:
    height, width = plane.shape
    kept, pitch = 2 * radius + 1, pitch_for(width + 2 * _MARGIN)
    ring, starts = scratch(kept * pitch), np.empty(len(taps), np.intp)
    for ahead in range(first - radius, last + radius):
        source, start = _reflected(ahead, height), ahead % kept * pitch + _MARGIN
        for x in range(0, width, LANES):
            store(ring, start + x, load(plane, source * width + x, width - x), LANES)
        for x in range(1, radius + 1):
            ring[start - x] = plane[source, _reflected(-x, width)]
            ring[start + width - 1 + x] = plane[source, _reflected(width - 1 + x, width)]
        y = ahead - radius
        if y < first:
            continue
        for tap in range(len(taps)):
            starts[tap] = (y + int(taps[tap, 0])) % kept * pitch + _MARGIN + int(taps[tap, 1])
        for x in range(0, width, LANES):
            prefetch(plane, (source + 1) * width + x)
            centre = load(ring, y % kept * pitch + _MARGIN + x, LANES)
            pull, weights = spread(0), spread(1)
            for tap in range(len(taps)):
                difference = load(ring, starts[tap] + x, LANES) - centre
                weight = most(taps[tap, 2] - taps[tap, 3] * (difference * difference), _LEAST_ROOT)
                for _ in range(4):
                    weight *= weight
                pull += weight * difference
                weights += weight
            store(out, y * width + x, centre + pull / weights, width - x)


@final
class Operations(Group[CpuDevice], BilateralOps[np.ndarray]):
    def filter(
        self, plane: np.ndarray, radius: int, range_sigma: float, space_sigma: float, step: int = 1
    ) -> np.ndarray:
        out: np.ndarray = self.device.empty(plane.shape)
        taps = _taps(radius, range_sigma, space_sigma, step)
        self.device.run(_filter, len(plane), plane, radius, taps, out, least=32)
        return out
