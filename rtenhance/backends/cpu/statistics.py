"""Whole-plane statistics."""

from typing import final

import numpy as np

from rtenhance.backends.base import Group
from rtenhance.backends.cpu.device import CpuDevice
from rtenhance.backends.cpu.jit import f32, inline, kernel
from rtenhance.backends.cpu.lanes import LANES, least, load, most, prefetch, spread, store
from rtenhance.ops.statistics import StatisticsOps

# Neighbours fall in the same bin, and one counter would make each wait for the one before.
COUNTERS = 4


@kernel
def _extent(first: int, last: int, plane: np.ndarray, ends: np.ndarray) -> None:
    start, end = first * plane.shape[1], last * plane.shape[1]
    low = high = spread(plane[first, 0])
    for at in range(start, end - LANES + 1, LANES):
        prefetch(plane, at + 1024)
        values = load(plane, at, LANES)
        low, high = least(low, values), most(high, values)
    found = np.empty(3 * LANES, np.float32)
    left = (end - start) % LANES
    store(found, 0, low, LANES)
    store(found, LANES, high, LANES)
    store(found, 2 * LANES, load(plane, end - left, left), LANES)
    lowest = highest = found[0]
    for i in range(2 * LANES + left):
        lowest, highest = min(lowest, found[i]), max(highest, found[i])
    for y in range(first, last):
        ends[0, y], ends[1, y] = lowest, highest


@kernel
def _row_sums(first: int, last: int, plane: np.ndarray, sums: np.ndarray) -> None:
    for y in range(first, last):
        row, total = plane[y], f32(0)
        for x in range(row.size):
            total += row[x]
        sums[y] = total


@inline
def count_row(row: np.ndarray, factor: np.float32, indices: np.ndarray, counts: np.ndarray) -> None:
    """Count `row * factor` in `counts`, of shape (COUNTERS, bins). `indices` is scratch."""
    top = f32(counts.shape[1] - 1)
    for x in range(row.size):
        indices[x] = np.int32(min(max(row[x] * factor, f32(0)), top))
    for x in range(row.size):
        counts[x & (COUNTERS - 1), np.uint32(indices[x])] += 1


@kernel
def _histogram(plane: np.ndarray, counts: np.ndarray) -> None:
    indices = np.empty(plane.shape[1], np.int32)
    for y in range(len(plane)):
        count_row(plane[y], f32(counts.shape[1]), indices, counts)


@kernel
def _approach(kept: np.ndarray, measured: np.ndarray, weight: np.float32) -> None:
    for i in range(kept.size):
        kept[i] += weight * (measured[i] - kept[i])


@final
class Operations(Group[CpuDevice], StatisticsOps[np.ndarray]):
    def extent(self, plane: np.ndarray) -> tuple[float, float]:
        ends = self.device.empty((2, len(plane)))
        self.device.run(_extent, len(plane), plane, ends, least=256)
        return float(ends[0].min()), float(ends[1].max())

    def mean(self, plane: np.ndarray) -> float:
        sums = self.device.empty((len(plane),), np.float64)
        self.device.run(_row_sums, len(plane), plane, sums, least=256)
        return float(sums.sum() / plane.size)

    def histogram(self, plane: np.ndarray, bins: int = 256) -> np.ndarray:
        counts = np.zeros((COUNTERS, bins), np.int32)
        _histogram(plane, counts)
        totals = counts.sum(axis=0)
        return np.asarray(totals / totals.sum())

    def approach(self, kept: np.ndarray, measured: np.ndarray, weight: float) -> None:
        _approach(kept.reshape(-1), measured.reshape(-1), f32(weight))
