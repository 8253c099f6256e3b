"""LATIDRA's two passes."""

from functools import lru_cache
from typing import NamedTuple, Protocol

import numpy as np

from rtenhance.media.frame import Picture
from rtenhance.ops.blur import gaussian_taps
from rtenhance.ops.colour import Brightness
from rtenhance.ops.device import A

# The deviations in LATIDRA's difference of Gaussians.
FINE_SIGMA, COARSE_SIGMA = 0.5, 1.5


class Gammas(NamedTuple):
    """LATIDRA's settings. Lightness, of this `kind`, is divided by `peak` and held to 1."""

    kind: Brightness
    peak: float
    dark: float
    bright: float


@lru_cache
def sharpening_taps() -> tuple[tuple[np.float32, ...], tuple[np.float32, ...]]:
    """LATIDRA's two Gaussians from the centre outward, less taps that are too small to show."""
    fine, coarse = gaussian_taps(FINE_SIGMA, 2), gaussian_taps(COARSE_SIGMA, 2.7)
    return tuple(fine[1:]), tuple(coarse[4:])


class GammasOps(Protocol[A]):
    def fuse(self, picture: Picture, gammas: Gammas) -> A:
        """Lightness to the powers `dark` and `bright`, each sharpened, and blended.

        Sharpening adds the difference of Gaussians. The first has the weight
        `exp(-second² / (2 × 0.5²))`, taken before sharpening.
        """

    def restore_colour(self, picture: Picture, gammas: Gammas, fused: A, out: Picture) -> None:
        """Each channel is `fused * (channel / lightness) ^ (1 - tanh(lightness ^ bright))`."""
