"""Contrast-limited adaptive histogram equalisation."""

from typing import final

import numpy as np

from rtenhance.backends.base import Group
from rtenhance.backends.cpu.device import CpuDevice
from rtenhance.backends.cpu.jit import f32, kernel
from rtenhance.backends.cpu.lanes import (
    LANES,
    least,
    load,
    look_up,
    most,
    nearest_whole,
    scratch,
    store,
)
from rtenhance.backends.cpu.statistics import COUNTERS, count_row
from rtenhance.ops.clahe import BINS, ClaheOps, between_centres


@kernel
def _measure(
    first: int,
    last: int,
    plane: np.ndarray,
    maps: np.ndarray,
    clip: float,
    low: np.float32,
    scale: np.float32,
) -> None:
    height, width = plane.shape
    rows, columns, _ = maps.shape
    counts = np.empty((COUNTERS, BINS), np.int32)
    indices, shifted = np.empty(width, np.int32), np.empty(width, np.float32)
    for tile in range(first, last):
        i, j = tile // columns, tile % columns
        top, bottom = i * height // rows, (i + 1) * height // rows
        left, right = j * width // columns, (j + 1) * width // columns
        for k in range(COUNTERS * BINS):
            counts[k // BINS, k % BINS] = 0
        for y in range(top, bottom):
            row = plane[y, left:right]
            for x in range(row.size):
                shifted[x] = row[x] - low
            count_row(shifted[: row.size], scale * f32(BINS), indices, counts)
        entries, kept = maps[i, j], 0.0
        for k in range(BINS):
            count = counts[0, k] + counts[1, k] + counts[2, k] + counts[3, k]
            kept += min(count / ((bottom - top) * (right - left)), clip)
            entries[k] = kept
        for k in range(BINS):
            entries[k] += (k + 1) * (1 - kept) / BINS


@kernel
def _regrid(maps: np.ndarray, low: np.float32, high: np.float32) -> None:
    entries, positions = np.empty(BINS, np.float32), np.empty(BINS, np.float32)
    for k in range(BINS):
        position = low * f32(BINS) + (f32(k) + f32(0.5)) * (high - low) - f32(0.5)
        positions[k] = min(max(position, f32(0)), f32(BINS - 1))
    for start in range(0, maps.size, BINS):
        for k in range(0, BINS, LANES):
            store(entries, k, load(maps, start + k, LANES), LANES)
        for k in range(0, BINS, LANES):
            position = load(positions, k, LANES)
            lower = least(most(nearest_whole(position - 0.5), 0), BINS - 2)
            before, after = look_up(entries, lower), look_up(entries, lower + 1)
            store(maps, start + k, before + (position - lower) * (after - before), LANES)


@kernel
def _apply(
    first: int,
    last: int,
    plane: np.ndarray,
    maps: np.ndarray,
    rows: tuple[np.ndarray, np.ndarray, np.ndarray],
    columns: tuple[np.ndarray, np.ndarray, np.ndarray],
    smooth: np.float32,
    low: np.float32,
    scale: np.float32,
    out: np.ndarray,
) -> None:
    width, size = plane.shape[1], maps.shape[1]
    left, _, across = columns
    # The row's own maps. One more, of no weight, lets the last tile have a right neighbour.
    blended = scratch(size + BINS)
    entries, shares = np.empty(width, np.uint32), np.empty(width, np.float32)
    starts = np.empty(width, np.int32)
    for x in range(width):
        starts[x] = left[x] * BINS
    factor, top, span = scale * f32(BINS), f32(BINS - 1), f32(1) / scale
    for y in range(first, last):
        above, below, down = maps[rows[0][y]], maps[rows[1][y]], rows[2][y]
        for k in range(size):
            blended[k] = low + span * (above[k] + down * (below[k] - above[k]))
        row, target = plane[y], out[y]
        for x in range(width):
            value = (row[x] - low) * factor
            stepped = np.floor(min(max(value, f32(0)), top))
            position = stepped + smooth * (min(max(value - f32(0.5), f32(0)), top) - stepped)
            lower = np.floor(min(position, top - f32(1)))
            shares[x] = position - lower
            entries[x] = np.int32(lower) + starts[x]
        for x in range(width):
            at = np.uint64(entries[x])
            beside = at + np.uint64(BINS)
            lower = blended[at] + across[x] * (blended[beside] - blended[at])
            at, beside = at + np.uint64(1), beside + np.uint64(1)
            upper = blended[at] + across[x] * (blended[beside] - blended[at])
            target[x] = lower + shares[x] * (upper - lower)


@final
class Operations(Group[CpuDevice], ClaheOps[np.ndarray]):
    def measure(
        self, plane: np.ndarray, maps: np.ndarray, clip: float, span: tuple[float, float] = (0, 1)
    ) -> None:
        tiles = maps.shape[0] * maps.shape[1]
        fewest = max(1, tiles * 100_000 // plane.size)
        scaling = f32(span[0]), f32(1 / (span[1] - span[0]))
        self.device.run(_measure, tiles, plane, maps, float(clip), *scaling, least=fewest)

    def regrid(self, maps: np.ndarray, low: float, high: float) -> None:
        _regrid(maps, f32(low), f32(high))

    def apply(
        self,
        plane: np.ndarray,
        maps: np.ndarray,
        smooth: float = 0,
        span: tuple[float, float] = (0, 1),
    ) -> np.ndarray:
        out: np.ndarray = self.device.empty(plane.shape)
        centres = map(between_centres, plane.shape, maps.shape)
        scaling = f32(span[0]), f32(1 / (span[1] - span[0]))
        by_row = maps.reshape(len(maps), -1)
        self.device.run(_apply, len(plane), plane, by_row, *centres, f32(smooth), *scaling, out)
        return out
