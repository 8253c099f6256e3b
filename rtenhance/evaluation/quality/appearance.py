"""Measures of one picture by itself."""

from collections.abc import Callable
from functools import reduce

import numpy as np

from rtenhance.evaluation.quality.levels import WHITE, levels, luma

_BLOCK = 50


def lightness(picture: np.ndarray) -> float:
    """Mean luma."""
    return float(luma(picture).mean())


def contrast(picture: np.ndarray) -> float:
    """The mean standard deviation of luma in whole 50 x 50 blocks, or as large as will fit."""
    plane = luma(picture)
    tall, wide = (min(length, _BLOCK) for length in plane.shape)
    rows, columns = plane.shape[0] // tall, plane.shape[1] // wide
    blocks = plane[: rows * tall, : columns * wide].reshape(rows, tall, columns, wide)
    return float(blocks.std(axis=(1, 3)).mean())


def entropy(picture: np.ndarray) -> float:
    """Of the 256-bin histogram of luma, in bits."""
    counts = np.bincount(np.rint(luma(picture)).clip(0, WHITE).astype(np.uint8).ravel())
    shares = counts[counts > 0] / counts.sum()
    return float(np.sum(shares * np.log2(1 / shares)))


def saturation(picture: np.ndarray) -> float:
    """The share of pixels with a channel clipped at white."""
    brightest = reduce(np.maximum, np.moveaxis(np.atleast_3d(picture), 2, 0)[:3])
    return float(np.mean(levels(brightest) >= WHITE - 0.5))


def colourfulness(picture: np.ndarray) -> float:
    """Hasler and Süsstrunk's, from the two opponent colour axes."""
    channels = levels(picture)
    if channels.shape[2] == 1:
        return 0.0
    red, green, blue = np.moveaxis(channels, 2, 0)
    a, b = red - green, (red + green) / 2 - blue
    return float(np.hypot(a.std(), b.std()) + 0.3 * np.hypot(a.mean(), b.mean()))


def noise(picture: np.ndarray, finest_details: Callable[[np.ndarray], np.ndarray]) -> float:
    """The MAD noise of luma: median(|x|) / 0.6745 over the finest wavelet details.

    `finest_details` gives the real and imaginary parts of level 1 of a float32 plane's DT-CWT.
    """
    return float(np.median(np.abs(finest_details(luma(picture).astype(np.float32))))) / 0.6745
