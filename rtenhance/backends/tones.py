"""Constants and host arithmetic that the back ends' operations on tone and colour share."""

import math
from functools import lru_cache
from typing import Literal, NamedTuple, TypeAlias

import numpy as np

from rtenhance.backends.base import Shape
from rtenhance.media.frame import BT601, Yuv

EPSILON = 1e-6

Brightness: TypeAlias = Literal["value", "luma", "mean"]
Colour: TypeAlias = tuple[float, float, float]

# Each kind of brightness as shares of red, green, blue and the largest of the three.
SHARES: dict[Brightness, tuple[float, float, float, float]] = {
    "value": (0.0, 0.0, 0.0, 1.0),
    "luma": (BT601[0], 1 - sum(BT601), BT601[1], 0.0),
    "mean": (1 / 3, 1 / 3, 1 / 3, 0.0),
}

# A multiple of 3 x 255, so that the mean of three 8-bit channels falls on a bin's centre.
BINS = 765 * 8

# Where a curve that is steep near black is sampled: evenly in the fourth root.
NEAR_BLACK_POINTS = np.linspace(0, 1, 1024) ** 4

# The deviations in LATIDRA's difference of Gaussians.
FINE_SIGMA, COARSE_SIGMA = 0.5, 1.5

# A fused illumination's finest detail is close to this much of the illumination's own and this
# much of its arctangent's (a fit on night photographs).
LINEAR_DETAIL, ARCTANGENT_DETAIL = 0.8, 0.35
# Keeps the sum of the weights above zero where every input is black.
LEAST_WEIGHT = 1e-12

PATCH_RADIUS = 7  # of the dark channel


class Gammas(NamedTuple):
    """LATIDRA's settings. Lightness, of this `kind`, is divided by `peak` and held to 1."""

    kind: Brightness
    peak: float
    dark: float
    bright: float


class Coding(NamedTuple):
    """The factors between a picture's YUV codes and RGB in [0, 1]."""

    black: np.float32
    per_luma: np.float32
    red_per_v: np.float32
    green_per_u: np.float32
    green_per_v: np.float32
    blue_per_u: np.float32
    luma_span: np.float32
    red_share: np.float32
    green_share: np.float32
    blue_share: np.float32
    u_per_blue: np.float32
    v_per_red: np.float32


def coding_of(picture: Yuv) -> Coding:
    return _coding(picture.black, picture.luma_span, picture.chroma_span, *picture.matrix)


@lru_cache
def _coding(black: float, luma_span: float, chroma_span: float, kr: float, kb: float) -> Coding:
    kg = 1 - kr - kb
    red, blue = (2 - 2 * kr) / chroma_span, (2 - 2 * kb) / chroma_span
    decoding = black, 1 / luma_span, red, -blue * kb / kg, -red * kr / kg, blue
    return Coding(*map(np.float32, (*decoding, luma_span, kr, kg, kb, 1 / blue, 1 / red)))


def shrunk(shape: Shape, step: int) -> tuple[int, int]:
    """The shape of a plane with one sample for each `step` x `step` block."""
    return -(-shape[0] // step), -(-shape[1] // step)


@lru_cache
def gaussian_taps(sigma: float, deviations: float = 4) -> np.ndarray:
    """Float32 taps out to so many `deviations` on each side, with a sum of 1."""
    reach = max(int(deviations * sigma + 0.5), 1)
    taps = np.exp(-0.5 * (np.arange(-reach, reach + 1) / sigma) ** 2)
    return np.asarray(taps / taps.sum(), np.float32)


def shrunk_sigma(sigma: float, step: int) -> float:
    """The blur between shrinking and enlarging, which blur too, that makes `sigma` in all."""
    return math.sqrt(sigma**2 - (step**2 - 1) / 4) / step


def coarsest_step(sigma: float, shape: Shape) -> int:
    """The largest power of two at which a blur by `sigma` loses nothing that shows."""
    most = min(sigma / 1.4, min(shape) / 48)
    return 1 << max(int(most).bit_length() - 1, 0)


@lru_cache
def sharpening_taps() -> tuple[tuple[np.float32, ...], tuple[np.float32, ...]]:
    """LATIDRA's two Gaussians from the centre outward, less taps that are too small to show."""
    fine, coarse = gaussian_taps(FINE_SIGMA, 2), gaussian_taps(COARSE_SIGMA, 2.7)
    return tuple(fine[1:]), tuple(coarse[4:])


@lru_cache
def box_taps(radius: int, step: int) -> np.ndarray:
    """A box of `2 * radius + 1` pixels, in samples `step` apart; the outer ones count in part."""
    half = (radius + 0.5) / step
    reach = math.ceil(half - 0.5)
    taps = (half + 0.5 - np.abs(np.arange(-reach, reach + 1))).clip(0, 1)
    return np.asarray(taps / taps.sum(), np.float32)


def halved(shape: Shape) -> Shape:
    """The shape of a stack of planes, one pyramid level up."""
    return (*shape[:-2], *shrunk(shape[-2:], 2))
