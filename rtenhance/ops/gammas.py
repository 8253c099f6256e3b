"""LATIDRA's work on each pixel."""

from functools import lru_cache
from typing import Literal, NamedTuple, Protocol, TypeAlias

import numpy as np

from rtenhance.media.frame import Picture
from rtenhance.ops.blur import gaussian_taps

# The deviations in LATIDRA's difference of Gaussians.
FINE_SIGMA, COARSE_SIGMA = 0.5, 1.5

Lightness: TypeAlias = Literal["luma", "mean"]


class Gammas(NamedTuple):
    """LATIDRA's settings. Lightness, of this `kind`, is divided by `peak` and held to 1."""

    kind: Lightness
    peak: float
    dark: float
    bright: float


@lru_cache
def sharpening_taps() -> tuple[tuple[np.float32, ...], tuple[np.float32, ...]]:
    """LATIDRA's two Gaussians from the centre outward, less taps that are too small to show."""
    fine, coarse = gaussian_taps(FINE_SIGMA, 2), gaussian_taps(COARSE_SIGMA, 2.7)
    return tuple(fine[1:]), tuple(coarse[4:])


class GammasOps(Protocol):
    def enhance(self, picture: Picture, gammas: Gammas, out: Picture) -> None:
        """Raise lightness to the powers `dark` and `bright`, sharpen both, and blend them.

        Sharpening adds the difference of Gaussians. The first has the weight
        `exp(-second² / (2 × 0.5²))`, taken before sharpening. Each channel then becomes
        `blend * (channel / lightness) ^ (1 - tanh(lightness ^ bright))`.
        """
