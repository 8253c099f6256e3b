"""What the wavelet methods do to the detail bands of a DT-CWT."""

import math
from typing import Protocol

import numpy as np

from rtenhance.media.frame import Array
from rtenhance.ops.device import A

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


class ShrinkageOps(Protocol[A]):
    def noise(self, details: list[A]) -> list[float]:
        """Each level's MAD noise, on the host. A fast back end samples by `sample_step`."""

    def peak_dispersion(self, details: list[A], sigma: float, peaks: A) -> None:
        """Write the greatest γ of each subband to `peaks`, of shape (levels, 6)."""

    def cauchy(self, details: list[A], sigma: float, peaks: A, measured: A) -> list[A]:
        """Each coefficient times A_d, which shrinks noise, and A_c, which boosts faint detail.

        On the way, `measured` gets what `peak_dispersion` would write. A back end may overwrite
        `details` with the result.
        """

    def edges(self, level: A, threshold: float, power: float) -> None:
        """Keep sharp edges, lift weak ones and drop noise, judging the six orientations together.

        An edge is sharp if their mean magnitude reaches `threshold`, and weak if only the greatest
        does. A weak edge's coefficients are multiplied by `max((threshold / |w|)^power, 1)`.
        """

    def scale(self, details: list[A], before: A, after: A, floor: float) -> None:
        """Multiply by the gain that took the low-pass from `before` to `after`, bilinearly.

        `floor` is added to both, so that black has a finite gain.
        """
