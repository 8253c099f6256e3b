"""What the wavelet methods do to the detail bands of a DT-CWT."""

import math

import numpy as np

from rtenhance.backends.base import Device, Group
from rtenhance.backends.reference.clahe import between_centres
from rtenhance.media.frame import Array

MAD_OF_UNIT_NOISE = 0.6745
# The characteristic function is sampled at 2, 3 and 4 times this frequency.
FREQUENCY = 2 * math.pi / 512
HARMONICS = (2, 3, 4)
LEAST_DISPERSION = 1e-3
LEAST_PHI = 1e-6
LEAST_MAGNITUDE = 1e-9
_NOISE_SAMPLES = 1 << 15


def sample_step(level: Array) -> int:
    """A step through a flattened level that visits every subband and column alike."""
    rows, *_, columns = level.shape
    step = max(1, 12 * rows * columns // _NOISE_SAMPLES)
    while math.gcd(step, 12 * columns) > 1:
        step += 1
    return int(step)


def noise_of(samples: np.ndarray) -> float:
    return float(np.median(np.abs(samples))) / MAD_OF_UNIT_NOISE


def _with_parents(details: list[Array], index: int) -> np.ndarray:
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


class Operations(Group[Device]):
    def noise(self, details: list[Array]) -> list[float]:
        """Each level's MAD noise, on the host. A fast back end samples by `sample_step`."""
        return [noise_of(level) for level in details]

    def peak_dispersion(self, details: list[Array], sigma: float, peaks: Array) -> None:
        """Write the greatest γ of each subband to `peaks`, of shape (levels, 6)."""
        for index in range(len(details)):
            peaks[index] = _dispersion(_with_parents(details, index), sigma).max(axis=(0, 2))

    def cauchy(
        self, details: list[Array], sigma: float, peaks: Array, measured: Array
    ) -> list[Array]:
        """Each coefficient times A_d, which shrinks noise, and A_c, which boosts faint detail.

        On the way, `measured` gets what `peak_dispersion` would write. A back end may overwrite
        `details` with the result.
        """
        result = []
        for index, level in enumerate(details):
            samples = _with_parents(details, index)
            gamma = _dispersion(samples, sigma)
            measured[index] = gamma.max(axis=(0, 2))
            shrink = denoising_gain((samples**2).sum(axis=2), gamma, sigma)
            boost = np.exp(-np.minimum(gamma / peaks[index][:, None], 1)) + 1 - 1 / math.e
            result.append((level * (shrink * boost)[:, :, None]).astype(np.float32))
        return result

    def edges(self, level: Array, threshold: float, power: float) -> None:
        """Keep sharp edges, lift weak ones and drop noise, judging the six orientations together.

        An edge is sharp if their mean magnitude reaches `threshold`, and weak if only the greatest
        does. A weak edge's coefficients are multiplied by `max((threshold / |w|)^power, 1)`.
        """
        magnitude = np.hypot(level[:, :, :1], level[:, :, 1:])
        sharp = magnitude.mean(axis=1, keepdims=True) >= threshold
        weak = magnitude.max(axis=1, keepdims=True) >= threshold
        lift = np.maximum(threshold / np.maximum(magnitude, LEAST_MAGNITUDE), 1) ** power
        level *= np.where(sharp, 1, np.where(weak, lift, 0))

    def scale(self, details: list[Array], before: Array, after: Array, floor: float) -> None:
        """Multiply by the gain that took the low-pass from `before` to `after`, bilinearly.

        `floor` is added to both, so that black has a finite gain.
        """
        gain = (np.maximum(after, 0) + floor) / (np.maximum(before, 0) + floor)
        for level in details:
            above, below, down = between_centres(len(level), len(gain))
            left, right, across = between_centres(level.shape[3], gain.shape[1])
            rows = gain[above] + down[:, None] * (gain[below] - gain[above])
            local = rows[:, left] + across * (rows[:, right] - rows[:, left])
            level *= local[:, None, None]
