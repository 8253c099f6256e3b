"""`ops/shrinkage.py` in plain NumPy."""

import math
from typing import final

import numpy as np

from rtenhance.backends.base import Device, Group
from rtenhance.ops.clahe import between_centres
from rtenhance.ops.shrinkage import (
    FREQUENCY,
    HARMONICS,
    LEAST_DISPERSION,
    LEAST_MAGNITUDE,
    LEAST_PHI,
    ShrinkageOps,
    noise_of,
)


def _with_parents(details: list[np.ndarray], index: int) -> np.ndarray:
    """A level's real and imaginary parts, then its parents': (rows, 6, 2 or 4, columns)."""
    level = details[index].astype(np.float64)
    if index + 1 == len(details):
        return np.asarray(level)
    parents = details[index + 1].repeat(2, axis=0).repeat(2, axis=3)
    return np.concatenate([level, parents[: len(level), ..., : level.shape[3]]], axis=2)


def _dispersion(samples: np.ndarray, sigma: float) -> np.ndarray:
    """The Cauchy dispersion γ of the signal in each 3 x 3 window."""
    rows, _, _, columns = samples.shape
    estimates = []
    for omega in np.multiply(HARMONICS, FREQUENCY):
        cosines = np.pad(np.cos(omega * samples).mean(axis=2), ((1, 1), (0, 0), (1, 1)), "edge")
        phi = sum(cosines[i : i + rows, :, j : j + columns] for i, j in np.ndindex(3, 3)) / 9
        log_phi_squared = 2 * np.log(np.maximum(np.abs(phi), LEAST_PHI))
        estimates.append(-(log_phi_squared + (sigma * omega) ** 2) / (2 * omega))
    return np.asarray(np.maximum(np.mean(estimates, axis=0), LEAST_DISPERSION))


def denoising_gain(
    r_squared: np.ndarray, gamma: np.ndarray, sigma: float | np.ndarray
) -> np.ndarray:
    """The paper's A_d: a third, plus the largest real root of t³ + pt + q."""
    # Below this the gain has reached its limit at zero, and the cubic would lose its digits.
    r_squared = np.maximum(r_squared, 1e-6 * (gamma**2 + 3 * sigma**2))
    p = (gamma**2 + 3 * sigma**2) / r_squared - 1 / 3
    q = -2 / 27 + (gamma**2 + 3 * sigma**2) / (3 * r_squared) - gamma**2 / r_squared
    discriminant = (q / 2) ** 2 + (p / 3) ** 3
    root = np.sqrt(np.abs(discriminant))
    only = np.cbrt(-q / 2 + root) + np.cbrt(-q / 2 - root)
    largest_of_three = 2 * np.sqrt(np.abs(p) / 3) * np.cos(np.arctan2(root, -q / 2) / 3)
    return np.asarray((1 / 3 + np.where(discriminant >= 0, only, largest_of_three)).clip(0, 1))


@final
class Operations(Group[Device], ShrinkageOps[np.ndarray]):
    def noise(self, details: list[np.ndarray]) -> list[float]:
        return [noise_of(level) for level in details]

    def peak_dispersion(self, details: list[np.ndarray], sigma: float, peaks: np.ndarray) -> None:
        for index in range(len(details)):
            peaks[index] = _dispersion(_with_parents(details, index), sigma).max(axis=(0, 2))

    def cauchy(
        self, details: list[np.ndarray], sigma: float, peaks: np.ndarray, measured: np.ndarray
    ) -> list[np.ndarray]:
        result = []
        for index, level in enumerate(details):
            samples = _with_parents(details, index)
            gamma = _dispersion(samples, sigma)
            measured[index] = gamma.max(axis=(0, 2))
            shrink = denoising_gain((samples**2).sum(axis=2), gamma, sigma)
            boost = np.exp(-np.minimum(gamma / peaks[index][:, None], 1)) + 1 - 1 / math.e
            result.append((level * (shrink * boost)[:, :, None]).astype(np.float32))
        return result

    def edges(self, level: np.ndarray, threshold: float, power: float) -> None:
        magnitude = np.hypot(level[:, :, :1], level[:, :, 1:])
        sharp = magnitude.mean(axis=1, keepdims=True) >= threshold
        weak = magnitude.max(axis=1, keepdims=True) >= threshold
        lift = np.maximum(threshold / np.maximum(magnitude, LEAST_MAGNITUDE), 1) ** power
        level *= np.where(sharp, 1, np.where(weak, lift, 0))

    def scale(
        self, details: list[np.ndarray], before: np.ndarray, after: np.ndarray, floor: float
    ) -> None:
        gain = (np.maximum(after, 0) + floor) / (np.maximum(before, 0) + floor)
        for level in details:
            above, below, down = between_centres(len(level), len(gain))
            left, right, across = between_centres(level.shape[3], gain.shape[1])
            rows = gain[above] + down[:, None] * (gain[below] - gain[above])
            local = rows[:, left] + across * (rows[:, right] - rows[:, left])
            level *= local[:, None, None]
