"""What the wavelet methods do to the detail bands of a DT-CWT. All of it is done in place."""

from itertools import pairwise
from typing import Any, final

import numpy as np

from rtenhance.backends.base import Group
from rtenhance.backends.cpu.cauchy import gain_table, visit_subband
from rtenhance.backends.cpu.device import CpuDevice
from rtenhance.backends.cpu.jit import f32, inline, kernel
from rtenhance.backends.cpu.lanes import (
    LANES,
    any_below,
    load,
    most,
    prefetch,
    scratch,
    spread,
    sqrt,
    store,
    where_below,
)
from rtenhance.backends.cpu.polynomials import exp2, log2
from rtenhance.ops.clahe import between_centres
from rtenhance.ops.dtcwt import ORIENTATIONS
from rtenhance.ops.shrinkage import LEAST_MAGNITUDE, ShrinkageOps, noise_of, sample_step

Centres = tuple[np.ndarray, np.ndarray, np.ndarray]

_NO_PARENTS = np.empty((0, ORIENTATIONS, 2, 0), np.float32)


def _visit(
    first: int,
    last: int,
    details: list[np.ndarray],
    sigma: float,
    peaks: np.ndarray,
    measured: np.ndarray,
) -> None:
    """A thread takes whole orientations, fine to coarse, so nothing is read after it has shrunk."""
    for band in range(first, last):
        for index, family in enumerate(pairwise([*details, _NO_PARENTS])):
            peak = peaks[index, band]
            measured[index, band] = visit_subband(*family, band, f32(sigma), peak, gain_table())


@inline
def _energy(level: np.ndarray, at: int, left: int) -> Any:
    real, imaginary = load(level, at, left), load(level, at + level.shape[3], left)
    return real * real + imaginary * imaginary


@kernel
def _edges(
    first: int, last: int, level: np.ndarray, threshold: np.float32, power: np.float32
) -> None:
    """Most lanes are all noise or have no weak edge, and are spared the roots or the powers."""
    width, limit = level.shape[3], threshold * threshold
    sizes = scratch(ORIENTATIONS * LANES)  # energies, and then magnitudes
    for y in range(first, last):
        for x in range(0, width, LANES):
            start, left, greatest = 12 * y * width + x, width - x, spread(0)
            for band in range(ORIENTATIONS):
                prefetch(level, 12 * ((y + 1) * width + x) + 2 * band * LANES)
                prefetch(level, 12 * ((y + 1) * width + x) + (2 * band + 1) * LANES)
                energy = _energy(level, start + 2 * band * width, left)
                store(sizes, band * LANES, energy, LANES)
                greatest = most(greatest, energy)
            kept = where_below(greatest, limit, 0, 1)
            if not any_below(0, kept):
                for part in range(2 * ORIENTATIONS):
                    store(level, start + part * width, kept, left)
                continue
            total = spread(0)
            for band in range(ORIENTATIONS):
                magnitude = sqrt(load(sizes, band * LANES, LANES))
                store(sizes, band * LANES, magnitude, LANES)
                total += magnitude
            # Coefficients are lifted toward this: the threshold at a weak edge, and elsewhere zero.
            aim = where_below(total, f32(ORIENTATIONS) * threshold, kept * threshold, 0)
            lifting = any_below(0, aim)
            for band in range(ORIENTATIONS):
                gain = kept
                if lifting:
                    ratio = most(aim / most(load(sizes, band * LANES, LANES), LEAST_MAGNITUDE), 1)
                    gain *= sqrt(ratio) if power == 0.5 else exp2(power * log2(ratio))
                for part in range(2):
                    at = start + (2 * band + part) * width
                    store(level, at, load(level, at, left) * gain, left)


@kernel
def _scale(
    first: int,
    last: int,
    level: np.ndarray,
    before: np.ndarray,
    after: np.ndarray,
    floor: np.float32,
    rows: Centres,
    columns: Centres,
) -> None:
    left, right, across = columns
    coarse, gain = np.empty(before.shape[1], np.float32), np.empty(across.size, np.float32)
    for y in range(first, last):
        above, below, down = rows[0][y], rows[1][y], rows[2][y]
        for x in range(coarse.size):
            upper = (max(after[above, x], f32(0)) + floor) / (max(before[above, x], f32(0)) + floor)
            lower = (max(after[below, x], f32(0)) + floor) / (max(before[below, x], f32(0)) + floor)
            coarse[x] = upper + down * (lower - upper)
        for x in range(gain.size):
            start = coarse[np.uintp(left[x])]
            gain[x] = start + across[x] * (coarse[np.uintp(right[x])] - start)
        for part in range(2 * ORIENTATIONS):
            row = level[y, part >> 1, part & 1]
            for x in range(gain.size):
                row[x] *= gain[x]


@final
class Operations(Group[CpuDevice], ShrinkageOps[np.ndarray]):
    def noise(self, details: list[np.ndarray]) -> list[float]:
        return [noise_of(level.ravel()[:: sample_step(level)]) for level in details]

    def peak_dispersion(self, details: list[np.ndarray], sigma: float, peaks: np.ndarray) -> None:
        self.device.run(_visit, ORIENTATIONS, details, sigma, np.zeros_like(peaks), peaks, least=1)

    def cauchy(
        self, details: list[np.ndarray], sigma: float, peaks: np.ndarray, measured: np.ndarray
    ) -> list[np.ndarray]:
        self.device.run(_visit, ORIENTATIONS, details, sigma, peaks, measured, least=1)
        return details

    def edges(self, level: np.ndarray, threshold: float, power: float) -> None:
        if threshold > 0:  # as it is not in video that a codec has flattened
            self.device.run(_edges, len(level), level, f32(threshold), f32(power), least=32)

    def scale(
        self, details: list[np.ndarray], before: np.ndarray, after: np.ndarray, floor: float
    ) -> None:
        for level in details:
            centres = map(between_centres, level.shape[::3], before.shape)
            self.device.run(_scale, len(level), level, before, after, f32(floor), *centres)
